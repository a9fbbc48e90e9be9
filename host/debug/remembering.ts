/** Which nodes on a path depend on what the flow remembers, of which a dry run knows nothing. */
import { usesOf } from "../../engine/flow/check/uses.ts";
import { type Agent, type FlowNode, own, settingsOf } from "../../engine/flow/model.ts";
import { findFields } from "../../engine/flow/spec/schema-walk.ts";
import { schemaOf } from "../../engine/flow/spec/settings.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { catalog } from "../../nodes/catalog.ts";

/** By name, since code can pass either on whole. `data.state` is only a field. */
const MEMORY_IN_CODE = /(?<![\w$]|[^.]\.)(state|shared)\b/;

const SHARED_IN_CODE = /(?<![\w$]|[^.]\.)shared\b/;

function remembers(node: FlowNode, agent: Agent): boolean {
  const spec = catalog.get(node.type);
  if (!spec || spec.kind === "connection") return false;
  const { templates, writes = [] } = usesOf(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
  if (writes.some(({ path }) => `${path[0]}` === "shared")) return true;
  const holes = templates.flatMap(({ text }) => text.match(/\{\{.*?\}\}/gs) ?? []);
  const tests = findFields(
    spec.settings,
    settingsOf(node),
    ({ widget }) => widget === "condition" || widget === "path",
  );
  if ([...holes, ...tests.map(({ value }) => stringifyJson(value))].some((text) => SHARED_IN_CODE.test(text)))
    return true;
  const code = findFields(spec.settings, settingsOf(node), ({ widget }) => widget === "code");
  if (code.length === 0) return spec.persists !== undefined;
  return code.some(({ value }) => MEMORY_IN_CODE.test([value].flat().join("\n")));
}

export function remembering(agent: Agent, path: readonly { node: string }[]): string[] {
  return [...new Set(path.map(({ node }) => node))].filter((name) => {
    const node = own(agent.nodes, name);
    return node !== undefined && remembers(node, agent);
  });
}
