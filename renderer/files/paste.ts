/** What must happen to nodes on their way to and from the clipboard. */
import type { Flow } from "../../engine/flow/model.ts";
import { liftSecrets } from "../../engine/flow/secrets.ts";
import { catalog } from "../../nodes/catalog.ts";
import { host } from "../host/client.ts";
import { tellEdits } from "./document.ts";
import { refreshSecrets } from "./secrets.ts";

/** For whatever is pasted, before it is inserted: its connections will need a review, and its secrets are stored. */
export async function admitPasted(flow: Flow): Promise<Flow> {
  await tellEdits();
  const admitted = await host.call("review.pasted", { flow });
  await refreshSecrets();
  return admitted;
}

/** For whatever is copied. */
export function withoutSecrets(flow: Flow): Flow {
  return liftSecrets(flow, catalog).flow;
}
