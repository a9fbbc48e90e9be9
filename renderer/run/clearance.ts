import type { Flow } from "../../engine/flow/model.ts";
import type { Part } from "../../runner/host/api/review.ts";
import { askForVariables } from "../files/variables-dialog.tsx";
import { host } from "../host/client.ts";
import { showReview } from "./review-dialog.tsx";

/**
 * Asks what must be asked before connections open, and says whether to go on. The review comes first, so that
 * nobody types a password before seeing where it will go.
 */
export async function clearToConnect(
  flow: Flow,
  only?: Part,
  verb = only && "node" in only ? "test" : "run",
): Promise<boolean> {
  const clearance = await host.call("review.check", { flow, only });
  if (clearance.review) {
    if (!(await showReview(clearance, `Trust and ${verb}`))) return false;
    await host.call("review.approve", { flow, only });
  }
  const unset = clearance.variables.filter(({ source }) => source === "unset");
  return unset.length === 0 || askForVariables(unset, `Set and ${verb}`);
}
