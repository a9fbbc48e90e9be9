/** The JSON Schema of a flow file, for text editors. It knows shapes; `check` also knows wires and code. */
import * as z from "zod";
import { isRecord } from "../../language/json.ts";
import { FLOW_VERSION } from "../model.ts";
import { sinkSchemaOf } from "../spec/settings.ts";
import type { Catalog, NodeSpec, Schema } from "../spec/spec.ts";
import { commonNodeShape, flowShapeWith, lines } from "./shape.ts";

type Json = Record<string, unknown>;

/** What only the editor's forms read. */
const FORM_HINTS = ["placeholder", "section", "widget", "secret", "escape", "address", "binds", "selector", "onlyFor"];

/** Without the form's hints. With `open`, text that matches it may stand wherever a value is expected. */
function adapt(schema: unknown, open: Json | undefined): Json {
  const child = (inner: unknown): unknown => {
    if (!isRecord(inner)) return inner;
    const { title, description, default: fallback, ...rest } = adapt(inner, open);
    const takesAnyText = rest.type === "string" ? !rest.enum && !rest.pattern : Object.keys(rest).length === 0;
    return { title, description, default: fallback, ...(open && !takesAnyText ? { anyOf: [rest, open] } : rest) };
  };
  const entries = Object.entries(schema as Json).flatMap(([key, value]): [string, unknown][] => {
    if (FORM_HINTS.includes(key) || key === "$schema") return [];
    if (key === "properties")
      return [[key, Object.fromEntries(Object.entries(value as Json).map(([name, inner]) => [name, child(inner)]))]];
    if (key === "items" || key === "additionalProperties") return [[key, child(value)]];
    return [
      [key, key === "anyOf" || key === "oneOf" ? (value as unknown[]).map((choice) => adapt(choice, open)) : value],
    ];
  });
  return Object.fromEntries(entries);
}

export function jsonSchemaOf(schema: z.ZodType): Json {
  return z.toJSONSchema(schema, { io: "input", target: "draft-7", unrepresentable: "any" });
}

const USE = { type: "string", description: "The entry of `connections` whose settings this node takes." };

function nodeSchema(spec: NodeSpec, settings: Schema): Json {
  const open = { connection: { $ref: "#/definitions/variable" }, sink: { $ref: "#/definitions/template" } }[
    spec.kind as string
  ];
  const own = adapt(jsonSchemaOf(settings), open);
  const properties: Json = {
    ...Object.fromEntries(Object.keys(commonNodeShape).map((key) => [key, true])),
    ...(spec.kind === "connection" && { use: USE }),
    ...(own.properties as Json),
  };
  if (properties.code) {
    const { type: _type, ...about } = properties.code as Json;
    properties.code = { ...about, ...adapt(jsonSchemaOf(lines), undefined) };
  }
  const { required, ...rest } = own;
  const described = { ...rest, title: spec.title, description: spec.summary, properties };
  // A connection's required settings may be split between the node and the shared connection that it uses.
  return spec.kind === "connection" ? described : { ...described, required };
}

export function flowJsonSchema(catalog: Catalog): Json {
  const specs = [...catalog.values()];
  const senders = specs.filter((spec) => spec.kind === "connection" && spec.sink);
  const definitionOf = (spec: NodeSpec): Json =>
    spec.kind === "sink"
      ? {
          anyOf: senders.map((sender) =>
            nodeSchema(spec, sinkSchemaOf(spec.settings, sender.kind === "connection" ? sender : undefined)),
          ),
        }
      : nodeSchema(spec, spec.settings);
  const common = adapt(
    jsonSchemaOf(z.looseObject({ ...commonNodeShape, type: z.enum([...catalog.keys()]) })),
    undefined,
  );
  const byType = specs.map(({ type }) => ({
    if: { properties: { type: { const: type } } },
    // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
    then: { $ref: `#/definitions/${type}` },
  }));
  const connections = specs.filter(({ kind }) => kind === "connection");
  const requiredOf = ({ type, settings }: NodeSpec): Json[] => {
    const { required } = jsonSchemaOf(settings);
    const isWhole = { properties: { type: { const: type } }, not: { required: ["use"] } };
    // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
    return required ? [{ if: isWhole, then: { required } }] : [];
  };
  const sharedConnection = {
    type: "object",
    required: ["type"],
    properties: { type: { enum: connections.map(({ type }) => type) } },
    allOf: byType.filter((_, index) => specs[index]?.kind === "connection"),
  };
  const ref = (name: string): z.ZodType => z.unknown().meta({ $ref: `#/definitions/${name}` });
  const { properties, ...file } = jsonSchemaOf(flowShapeWith(ref("node"), ref("innerNode"), ref("sharedConnection")));
  return {
    ...file,
    title: "Swarmwire flow",
    properties: { ...(properties as Json), version: { const: FLOW_VERSION } },
    definitions: {
      node: { ...common, allOf: [...byType, ...connections.flatMap(requiredOf)] },
      // A parameter may stand for any setting, so only `check` can tell whether such a node is right.
      innerNode: {
        anyOf: [{ $ref: "#/definitions/node" }, { allOf: [common, { $ref: "#/definitions/hasParameter" }] }],
      },
      hasParameter: {
        anyOf: [
          { type: "string", pattern: "\\{\\{.*\\bparams\\b" },
          { type: "array", contains: { $ref: "#/definitions/hasParameter" } },
          { type: "object", not: { additionalProperties: { not: { $ref: "#/definitions/hasParameter" } } } },
        ],
      },
      sharedConnection,
      variable: { type: "string", pattern: "\\$\\{[A-Za-z_]" },
      template: { type: "string", pattern: "\\{\\{" },
      ...Object.fromEntries(specs.map((spec) => [spec.type, definitionOf(spec)])),
    },
  };
}
