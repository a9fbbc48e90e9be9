import type { Flow } from "../../engine/flow/model.ts";
import type { Part, RunRequirements } from "../../host/api/review.ts";
import { host } from "../host/client.ts";
import { secretsStored } from "../variables/secrets.ts";
import { askForVariables } from "../variables/variables-dialog.tsx";
import { readyTo } from "./ready.ts";
import { showReview } from "./review-dialog.tsx";

/**
 * Asks what must be asked before connections open, and returns whether to continue. The review comes first, so that
 * nobody types a password before seeing where it will go.
 */
export async function confirmBeforeConnect(
  flow: Flow,
  only?: Part,
  verb = only && "node" in only ? "test" : "run",
): Promise<boolean> {
  if (only && "node" in only && !readyTo("test")) return false;
  await secretsStored();
  const review = async (): Promise<RunRequirements | undefined> => {
    const requirements = await host.call("review.check", { flow, only });
    if (!requirements.review) return requirements;
    if (!(await showReview(requirements, `Trust and ${verb}`))) return undefined;
    await host.call("review.approve", { flow, only });
    return requirements;
  };
  const unset = (await review())?.variables.filter(({ source }) => source === "unset");
  if (!unset?.length) return unset !== undefined;
  // The values may be part of a command, which must then be seen with them.
  return (await askForVariables(unset, `Set and ${verb}`)) && (await review()) !== undefined;
}
