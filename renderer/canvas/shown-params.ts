/** The values that tell one instance's card from another's. */
import { FLOW_VERSION, type Flow, type FlowNode, type Subflow } from "../../engine/flow/model.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { paramHolesIn } from "../../engine/flow/reuse/mentions.ts";
import { stringsIn } from "../../engine/flow/spec/schema-walk.ts";
import { credentialsInText } from "../../engine/flow/variables/credentials.ts";
import { passedSecrets } from "../../engine/flow/variables/passed-secrets.ts";
import { isCredential, isSecretEntry, looksRandom } from "../../engine/flow/variables/secret-names.ts";
import { isRecord } from "../../engine/language/json.ts";
import { catalog } from "../../nodes/catalog.ts";

const MAX_VALUE_LENGTH = 40;

/** The settings, headers and fields that a parameter goes into, by their names. */
function namesFilledBy({ nodes }: Subflow, param: string): string[] {
  return stringsIn(nodes)
    .filter(({ text }) => paramHolesIn(text).some(({ mentions }) => mentions.some(({ steps }) => steps[0] === param)))
    .map(({ path }) => `${path.at(-1)}`);
}

/** For a value that reaches no secret setting. An address may have a key anywhere in it. */
function mayHoldSecret(text: string, names: readonly string[]): boolean {
  return (
    names.some((name) => isSecretEntry(name, text, "headers") || isCredential(name, text, "headers")) ||
    text.includes("://") ||
    text.split(/[\s?&]/).some(looksRandom) ||
    credentialsInText(text).length > 0
  );
}

/** Each as `name value`. Left out are objects, and whatever may be a secret by its place, its name or its look. */
export function shownParams(node: FlowNode, subflows: Flow["subflows"]): string[] {
  const subflow = subflowOf(node, { subflows });
  if (!subflow) return [];
  const secrets = passedSecrets({ version: FLOW_VERSION, subflows, agents: { main: { nodes: { node } } } }, catalog);
  const hidden = new Set(secrets.flatMap(({ path }) => (path[0] === "agents" ? [path[5]] : [])));
  return Object.entries(givenBy(node)).flatMap(([name, value]) => {
    const items = [value].flat(Number.POSITIVE_INFINITY);
    if (hidden.has(name) || items.some(isRecord)) return [];
    const names = [name, ...namesFilledBy(subflow, name)];
    if (items.some((item) => mayHoldSecret(`${item}`, names))) return [];
    const text = items.map(String).join(", ") || "empty";
    return `${name} ${text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text}`;
  });
}
