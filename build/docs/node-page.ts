/** A node type's reference page, from its spec alone. */
import { jsonSchemaOf } from "../../engine/flow/file/json-schema.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { FLOW_VERSION, type Flow } from "../../engine/flow/model.ts";
import { portsOf } from "../../engine/flow/spec/ports.ts";
import type { Catalog, ConnectionSpec, Definitions, Example, NodeSpec, Schema } from "../../engine/flow/spec/spec.ts";

export const GENERATED = "<!-- Generated from the specs in nodes/ by `npm run docs`. -->";

interface Property {
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  anyOf?: Property[];
  oneOf?: Property[];
  items?: Property;
  properties?: Record<string, Property>;
  additionalProperties?: Property | boolean;
  required?: string[];
  default?: unknown;
  description?: string;
  title?: string;
  widget?: string;
  secret?: string;
  onlyFor?: Record<string, unknown[]>;
}

const NOUNS: Readonly<Record<string, string>> = { string: "text", integer: "number", boolean: "boolean" };

function code(value: unknown): string {
  return `\`${typeof value === "string" ? value : JSON.stringify(value)}\``;
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replace(/\|/g, "\\|").replace(/\n/g, " ")).join(" | ")} |`;
  return [line(headings), line(headings.map(() => "---")), ...rows.map(line)].join("\n");
}

function typeOf(property: Property): string {
  const choices = property.anyOf ?? property.oneOf;
  if (property.widget && ["condition", "duration", "template", "code", "file"].includes(property.widget))
    return property.widget;
  if (choices) {
    const types = [...new Set(choices.map(typeOf))];
    // JSON Schema has no bigint, so it shows as "any". Only a setting that a template fills in accepts one.
    return types.includes("any") || types.includes("template") ? "template" : types.join(" or ");
  }
  if (property.enum || "const" in property) return (property.enum ?? [property.const]).map(code).join(", ");
  if (property.type === "array") return "list";
  if (property.type === "object") return property.properties ? "object" : "map";
  return [property.type ?? "any"]
    .flat()
    .map((type) => NOUNS[type] ?? type)
    .join(" or ");
}

/** The objects inside a setting, each with the path to its keys. */
function objectsIn(property: Property, path: string): [Property, string][] {
  const { items, additionalProperties: values } = property;
  if (property.properties) return [[property, path]];
  if (items) return objectsIn(items, `${path}[]`);
  if (typeof values === "object") return objectsIn(values, `${path}.NAME`);
  return (property.anyOf ?? property.oneOf ?? []).flatMap((choice) => objectsIn(choice, path));
}

function rowsOf({ properties = {}, required = [] }: Property, prefix: string): string[][] {
  return Object.entries(properties).flatMap(([key, property]) => {
    const { description, title, secret, onlyFor = {} } = property;
    const only = Object.entries(onlyFor).map(
      ([other, values]) => `Only when ${code(other)} is ${values.map(code).join(" or ")}.`,
    );
    const fallback = property.default === undefined ? "" : code(JSON.stringify(property.default));
    const meaning = [description ?? title ?? "", ...only, ...(secret === "value" ? ["A secret."] : [])].join(" ");
    const inner = objectsIn(property, prefix + key).flatMap(([object, path]) => rowsOf(object, `${path}.`));
    return [
      [code(prefix + key), typeOf(property), required.includes(key) && !prefix ? "required" : fallback, meaning],
      ...inner,
    ];
  });
}

function settingsTable(schema: Schema): string[] {
  const rows = [...new Map(rowsOf(jsonSchemaOf(schema), "").map((row) => [row[0], row])).values()];
  return rows.length > 0 ? [table(["Setting", "Type", "Default", "Description"], rows)] : [];
}

function connectionParts({ source, sink }: ConnectionSpec): string[] {
  const headers = Object.entries(source?.headers ?? {}).map(([name, meaning]) => [code(name), meaning]);
  const sinkSettings = sink ? settingsTable(sink.settings) : [];
  return [
    ...(headers.length > 0 ? ["## Headers", table(["Header", "Description"], headers)] : []),
    ...(sinkSettings.length > 0 ? ["## Sink settings", ...sinkSettings] : []),
    "## Delivery",
    ...(sink ? [`**Confirmed:** ${sink.confirmed}`] : []),
    ...(source ? [`**Redelivery:** ${source.redelivery}`] : []),
  ];
}

/** An agent's `nodes`, as a flow file has them. */
export function nodesBlock(nodes: Example["nodes"], catalog: Catalog): string {
  const lines = writeFlow({ version: FLOW_VERSION, agents: { example: { nodes } } }, catalog).split("\n");
  return ["```json", "{", ...lines.slice(5, -5).map((line) => line.slice(6)), "}", "```"].join("\n");
}

/** The keys of a flow file that its nodes share or `use`, if it has any, without what only the editor and tests need. */
export function definitionsBlocks(
  { shared, connections, subflows = {} }: Definitions & Pick<Flow, "shared">,
  catalog: Catalog,
): string[] {
  const bare = Object.entries(subflows).map(([name, { params, nodes, outputs }]) => [name, { params, nodes, outputs }]);
  const flow = { version: FLOW_VERSION, shared, connections, subflows: Object.fromEntries(bare), agents: {} };
  const inside = writeFlow(flow, catalog).split("\n").slice(2, -3).join("\n").replace(/,$/, "");
  return inside ? [["```json", "{", inside, "}", "```"].join("\n")] : [];
}

export function nodePage(spec: NodeSpec, catalog: Catalog): string {
  const ports = portsOf(spec).map(({ name, description }) => [code(name), description]);
  const parts = [
    GENERATED,
    `# ${spec.title}`,
    `${code(spec.type)}, a ${spec.kind}. ${spec.summary}`,
    "## Settings",
    ...settingsTable(spec.settings),
    "## How it works",
    spec.help.trim(),
    "## Ports",
    table(["Port", "Description"], ports),
    ...(spec.kind === "connection" ? connectionParts(spec) : []),
    ...spec.examples.flatMap(({ title, nodes, subflows }) => [
      `## Example: ${title}`,
      ...definitionsBlocks({ subflows }, catalog),
      nodesBlock(nodes, catalog),
    ]),
  ];
  return `${parts.join("\n\n")}\n`;
}
