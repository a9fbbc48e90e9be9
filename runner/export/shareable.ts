/** The flow as a bundle carries it: with no secret. */
import type { Flow } from "../../engine/flow/model.ts";
import { HIDDEN, Redactor } from "../../engine/flow/redactor.ts";
import { mapStrings } from "../../engine/flow/schema-walk.ts";
import { looksSecret } from "../../engine/flow/secret-spans.ts";
import { liftSecrets, liftText } from "../../engine/flow/secrets.ts";
import type { Catalog } from "../../engine/flow/spec.ts";

/** Returns the names of the variables that took the place of secrets written in the flow. */
export function shareable(original: Flow, catalog: Catalog): { flow: Flow; lifted: string[] } {
  const { flow, secrets } = liftSecrets(original, catalog);
  const redactor = new Redactor();
  for (const secret of Object.values(secrets)) redactor.add(secret);

  // What does not run has not been checked against a spec, so its secrets can only be told by their looks.
  const scrubbed = mapStrings(flow, (text, path) => {
    const [, agentName = "", part, nodeName = "", setting] = path;
    const agent = flow.agents[agentName];
    const isProse = path.at(-1) === "note" || part === "notes";
    const isIdle =
      part === "nodes" &&
      setting !== "type" &&
      setting !== "from" &&
      (agent?.disabled || agent?.nodes[nodeName]?.disabled);
    if (!isProse && !isIdle) return text;
    if (
      isIdle &&
      looksSecret(`${path.at(-1)}`) &&
      setting !== "routingKey" &&
      setting !== "key" &&
      !text.includes("${")
    )
      return HIDDEN;
    return redactor.hide(
      text.replace(/\S+/g, (word) => (word.includes("://") ? liftText(word, "url", () => "SECRET") : word)),
    );
  });
  return { flow: scrubbed as Flow, lifted: Object.keys(secrets) };
}
