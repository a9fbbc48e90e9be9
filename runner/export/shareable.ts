/** The flow as a bundle carries it: with no secret. */

import { type Agent, type Flow, own } from "../../engine/flow/model.ts";
import { expansionsOf } from "../../engine/flow/reuse/expand.ts";
import { paramHolesIn } from "../../engine/flow/reuse/mentions.ts";
import { mapStrings } from "../../engine/flow/spec/schema-walk.ts";
import type { Catalog } from "../../engine/flow/spec/spec.ts";
import { hasVariable } from "../../engine/flow/variable-syntax.ts";
import { credentialOf } from "../../engine/flow/variables/credentials.ts";
import { HIDDEN, Redactor } from "../../engine/flow/variables/redactor.ts";
import { looksSecret } from "../../engine/flow/variables/secret-names.ts";
import { liftSecrets, liftText } from "../../engine/flow/variables/secrets.ts";

/** Returns the names of the variables that took the place of secrets written in the flow. */
export function shareable(original: Flow, catalog: Catalog): { flow: Flow; lifted: string[] } {
  const { flow, secrets } = liftSecrets(original, catalog);
  const redactor = new Redactor();
  for (const secret of Object.values(secrets)) redactor.add(secret);
  const running = new Set(
    [...expansionsOf(flow, catalog)].flatMap(([agent, outcome]) =>
      typeof outcome === "object" && !flow.agents[agent]?.disabled
        ? outcome.scopes.flatMap(({ subflow, disabled }) => (disabled ? [] : subflow))
        : [],
    ),
  );

  // What does not run has not been checked against a spec, so its secrets can only be detected heuristically.
  const scrubbed = mapStrings(flow, (text, path) => {
    const [top, sheet = "", part, nodeName = "", setting] = path;
    const drawing: Agent | undefined =
      top === "subflows" ? own(flow.subflows, `${sheet}`) : top === "agents" ? own(flow.agents, `${sheet}`) : undefined;
    const isAbout =
      part === "note" || part === "notes" || setting === "note" || (part === "params" && setting === "description");
    const isProse = top === "note" || (top !== "shared" && isAbout);
    const isOff =
      drawing?.disabled ||
      own(drawing?.nodes, `${nodeName}`)?.disabled ||
      (top === "subflows" && !running.has(`${sheet}`));
    const isSetting =
      part === "nodes" ? !["type", "from", "use"].includes(`${setting}`) : part === "params" && setting === "default";
    const isIdleSetting = isOff && isSetting && paramHolesIn(text).length === 0;
    const isTestContent =
      drawing !== undefined && part === "tests" && !["from", "into", "failures"].includes(`${path[6] ?? setting}`);
    if (!isProse && !isIdleSetting && !isTestContent) return text;
    const name = `${part === "params" && path.length === 5 ? nodeName : path.at(-1)}`;
    const isNamedSecret = looksSecret(name) && !/^(key|routing_?key)$/i.test(name) && !hasVariable(text);
    if (isNamedSecret && isIdleSetting) return HIDDEN;
    const credential = path.at(-2) === "headers" && credentialOf(name, text, "headers");
    if (credential) return text.slice(0, -credential.length) + HIDDEN;
    if (isTestContent) return redactor.hide(text);
    const withoutLogin = (word: string): string =>
      word.includes("://") ? liftText(word, "url", () => "SECRET") : word;
    return redactor.hide(text.replace(/\S+/g, withoutLogin));
  });
  return { flow: scrubbed as Flow, lifted: Object.keys(secrets) };
}
