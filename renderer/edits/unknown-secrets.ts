import { type Agent, type FlowNode, settingsOf } from "../../engine/flow/model.ts";
import { stringsIn, withValueAt } from "../../engine/flow/spec/schema-walk.ts";
import { schemaOf } from "../../engine/flow/spec/settings.ts";
import { looksSecret } from "../../engine/flow/variables/secret-names.ts";
import { liftText, variableName } from "../../engine/flow/variables/secrets.ts";
import { catalog } from "../../nodes/catalog.ts";
import { mapValues, without } from "./records.ts";

/** No spec says which unknown or misspelt settings are secret, so a copy guesses from their names and URLs. */
export function withoutUnknownSecrets<T extends Agent>(agent: T): T {
  const nodes = mapValues(agent.nodes, (node, name) => {
    const unknown = without(settingsOf(node), Object.keys(schemaOf(node, agent, catalog)?.shape ?? {}));
    return stringsIn(unknown).reduce((result, { path, text }) => {
      const key = `${path.findLast((step) => typeof step === "string")}`;
      if (!looksSecret(key) && !text.includes("://")) return result;
      const hidden = liftText(
        text,
        looksSecret(key) ? "value" : "url",
        (_, role, given) => given ?? variableName(name, role || key),
      );
      return withValueAt(result, path, hidden) as FlowNode;
    }, node);
  });
  return { ...agent, nodes };
}
