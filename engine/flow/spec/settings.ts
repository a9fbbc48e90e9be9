/** A node's settings, seen through its spec. */
import * as z from "zod";
import { FORMATS, type Format } from "../../language/formats.ts";
import { stringifyJson } from "../../language/json.ts";
import { type Agent, type FlowNode, own, type Settings, settingsOf } from "../model.ts";
import { holdsVariable, type IsOpen, schemaFindings } from "./schema-findings.ts";
import type { Catalog, ConnectionSpec, Schema } from "./spec.ts";

/** The settings by which a node names a connection: a sink's, and a filter's. */
export const CONNECTION_SETTINGS = ["connection", "store"] as const;

/** Which of those this node has. */
export function connectionSettingOf(node: Settings): (typeof CONNECTION_SETTINGS)[number] {
  return node.connection === undefined && node.store !== undefined ? "store" : "connection";
}

/** The connections that a sink names, one or several to choose from; or a filter's store. */
export function connectionNamesOf(node: Settings): string[] {
  return [node[connectionSettingOf(node)]].flat().filter((name) => typeof name === "string");
}

/** The connection that a sink sends through; the first, if it names several. */
export function connectionOf(
  sink: FlowNode,
  agent: Agent,
  catalog: Catalog,
): { name: string; node: FlowNode; spec: ConnectionSpec } | undefined {
  const [name = ""] = connectionNamesOf({ connection: sink.connection });
  const node = own(agent.nodes, name);
  const spec = node && catalog.get(node.type);
  return node && spec?.kind === "connection" ? { name, node, spec } : undefined;
}

const sinkSchemas = new WeakMap<Schema, Schema>();

/** The schema of a sink, given the spec of its connection. */
export function sinkSchemaOf(sink: Schema, connection: ConnectionSpec | undefined): Schema {
  const extra = connection?.sink?.settings;
  if (!extra) return sink;
  if (!sinkSchemas.has(extra)) sinkSchemas.set(extra, z.strictObject({ ...sink.shape, ...extra.shape }));
  return sinkSchemas.get(extra) as Schema;
}

/** Undefined for an unknown type. A sink's includes the sink settings of its connection. */
export function schemaOf(node: FlowNode, agent: Agent, catalog: Catalog): Schema | undefined {
  const spec = catalog.get(node.type);
  return spec?.kind === "sink" ? sinkSchemaOf(spec.settings, connectionOf(node, agent, catalog)?.spec) : spec?.settings;
}

export function isDefault(field: z.core.$ZodType | undefined, value: unknown): boolean {
  const fallback = field && z.safeParse(field, undefined).data;
  return fallback !== undefined && stringifyJson(fallback) === stringifyJson(value);
}

/** Settings with defaults filled in and invalid ones left out: what a spec calls `Written`. */
export function written(schema: Schema, settings: Settings): Settings {
  const isSink = Object.hasOwn(settings, "connection");
  const isOpen: IsOpen = isSink ? (text) => text.includes("{{") : holdsVariable;
  const result: Settings = {};
  for (const [key, field] of Object.entries(schema.shape) as [string, z.ZodType][]) {
    const value = own(settings, key);
    const parsed = field.safeParse(value);
    const kept = parsed.success ? parsed.data : schemaFindings(field, value, isOpen).length === 0 ? value : undefined;
    if (kept !== undefined) result[key] = kept;
  }
  return result;
}

const remembered = new WeakMap<FlowNode, WeakMap<Schema, Settings>>();

/** `written`, cached for as long as the node is unchanged. */
export function writtenOf(schema: Schema, node: FlowNode): Settings {
  const bySchema = remembered.get(node) ?? new WeakMap<Schema, Settings>();
  remembered.set(node, bySchema);
  if (!bySchema.has(schema)) bySchema.set(schema, written(schema, settingsOf(node)));
  return bySchema.get(schema) as Settings;
}

/** The format of a connection's messages. */
export function formatOf(spec: ConnectionSpec, settings: Settings): Format {
  return FORMATS.find((format) => format === settings.format) ?? spec.format ?? "raw";
}

/** What a node's card says it does. For a sink: where it sends, then what. */
export function describeNode(node: FlowNode, agent: Agent, catalog: Catalog): string {
  const spec = catalog.get(node.type);
  if (!spec) return `Unknown type ${JSON.stringify(node.type)}`;
  const what = spec.describe(writtenOf(spec.settings, node));
  const connection = spec.kind === "sink" ? connectionOf(node, agent, catalog) : undefined;
  const sink = connection?.spec.sink;
  if (!connection || !sink?.describe) return what;
  const where = sink.describe(writtenOf(sink.settings, node), writtenOf(connection.spec.settings, connection.node));
  // With no body of its own, a GET or a delete sends nothing.
  return where && node.body === undefined ? where : [where, what].filter(Boolean).join(" · ");
}
