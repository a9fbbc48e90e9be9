/** Follows the wires, to learn what holds for every message that can reach a node. In doubt, nothing is known. */
import type { MessagePath } from "../../language/path.ts";
import type { Graph, Vertex } from "../graph/graph.ts";
import { type Agent, type FlowNode, MAIN_PORT, type PortRef } from "../model.ts";
import { connectionNamesOf, connectionOf, formatOf, schemaOf, writtenOf } from "../spec/settings.ts";
import type { Catalog, ConnectionSpec, StepSpec, Write } from "../spec/spec.ts";
import { type Uses, usesOf } from "./uses.ts";

/** `data` that has no fields, and the node that made it so. */
export interface Undecoded extends Pick<Write, "encoded" | "bytesFix" | "isContent"> {
  kind: NonNullable<Write["gives"]>;
  node: string;
  /** That node is a connection, and this is its format. */
  format?: "raw" | "bytes";
}

/** All the names that there can be. With `lowerCase`, any name without capitals too. */
export interface Names {
  listed: ReadonlySet<string>;
  lowerCase?: boolean | undefined;
}

export interface Known {
  data?: Undecoded | undefined;
  /** The node that has made `data` a list of rows. */
  rowsBy?: string | undefined;
  /** The last field that a node unwrapped, which is text or bytes as its content happens to be. */
  unwrapped?: { path: MessagePath; node: string; bytesFix: string } | undefined;
  /** The connection that has decoded `data` from JSON. */
  parsedBy?: string | undefined;
  /** The last sink that put its answer `into` the message, which left `headers` as they were. */
  answer?: { sink: string; headersInto: string | undefined } | undefined;
  headers?: Names | undefined;
  vars?: Names | undefined;
}

const NOTHING: Known = {};
const NO_NAMES: Names = { listed: new Set() };
const ERROR_HEADERS = ["error", "error_node", "error_status"];
/** Each node that adds a name copies the list, so without a limit a long chain would take quadratic time. */
const MAX_NAMES = 100;

function withNames(names: Names | undefined, added: Iterable<string>): Names | undefined {
  const fresh = names ? [...added].filter((name) => !names.listed.has(name)) : [];
  if (!names || fresh.length === 0) return names;
  return names.listed.size + fresh.length > MAX_NAMES
    ? undefined
    : { ...names, listed: new Set([...names.listed, ...fresh]) };
}

function eitherNames(a: Names | undefined, b: Names | undefined): Names | undefined {
  if (a === b) return a;
  return a && b && withNames({ ...a, lowerCase: a.lowerCase || b.lowerCase }, b.listed);
}

function either(a: Known, b: Known): Known {
  if (a === b) return a;
  const isAlike = a.data?.kind === b.data?.kind && a.data?.encoded === b.data?.encoded;
  return {
    data: isAlike ? a.data : undefined,
    parsedBy: b.parsedBy && a.parsedBy,
    rowsBy: b.rowsBy && a.rowsBy,
    unwrapped: a.unwrapped ?? b.unwrapped,
    answer: a.answer ?? b.answer,
    headers: eitherNames(a.headers, b.headers),
    vars: eitherNames(a.vars, b.vars),
  };
}

function fromSource({ name, node }: Vertex, spec: ConnectionSpec, port: string): Known {
  const { source } = spec;
  // A message that leaves by `error` is as it was at whichever node failed.
  if (!source || port === "error" || port === "status") return NOTHING;
  const settings = writtenOf(spec.settings, node);
  const format = formatOf(spec, settings);
  const isContent = port === MAIN_PORT || (port === "done" && source.ports.length === 1);
  const isSure = isContent && (node.format ?? format) === format && !spec.readsNoContent?.(settings);
  const listed = new Set(Object.keys(source.headers));
  return {
    data:
      isSure && (format === "raw" || format === "bytes")
        ? { kind: format === "raw" ? "text" : "bytes", node: name, format, isContent: true }
        : undefined,
    parsedBy: isSure && format === "json" ? name : undefined,
    headers: source.headerNames && { listed, lowerCase: source.headerNames === "lower-case" },
    vars: port === "done" || spec.innerQueue ? undefined : NO_NAMES,
  };
}

function afterWrites(before: Known, writes: NonNullable<Uses["writes"]>, node: string): Known {
  if (writes.length === 0) return before;
  const namesAfter = (root: "headers" | "vars"): Names | undefined => {
    const names = writes.flatMap(({ path }) => (path[0] === root ? [path[1]] : []));
    return names.includes(undefined) ? undefined : withNames(before[root], names.map(String));
  };
  let { data, rowsBy, unwrapped } = before;
  for (const { path, gives, isPiece, isRows, joins: _, parses: _type, isByName: _named, ...more } of writes) {
    if (path.every((step, index) => step === unwrapped?.path[index])) unwrapped = undefined;
    if (path.length > 1 && gives === "text" && more.bytesFix) unwrapped = { path, node, bytesFix: more.bytesFix };
    if (path[0] !== "data") continue;
    if (path.length === 1) rowsBy = isRows ? node : undefined;
    if (isPiece) data &&= { ...data, encoded: undefined };
    else data = gives && path.length === 1 ? { ...more, kind: gives, node } : undefined;
  }
  const parsedBy = writes.some(({ path }) => path.join() === "data") ? undefined : before.parsedBy;
  return { ...before, data, rowsBy, unwrapped, parsedBy, headers: namesAfter("headers"), vars: namesAfter("vars") };
}

/** What a sink's connection says of whether this sink gets an answer. Undefined: it may. */
export function isAnswered(sink: FlowNode, agent: Agent, catalog: Catalog): boolean | undefined {
  const rules = connectionOf(sink, agent, catalog)?.spec.sink;
  return rules?.answers?.(writtenOf(rules.settings, sink));
}

/** A program's output declares no type, so its connection's format alone decides what it is. */
function undecodedAnswer(sink: FlowNode, agent: Agent, catalog: Catalog): Undecoded | undefined {
  const connection = connectionOf(sink, agent, catalog);
  const [node, ...others] = connectionNamesOf(sink);
  const format = connection?.node.format;
  if (!connection?.spec.program || !node || others.length > 0 || (format !== "raw" && format !== "bytes"))
    return undefined;
  return { kind: format === "raw" ? "text" : "bytes", node, format, isContent: true };
}

function afterStep({ name, node }: Vertex, spec: StepSpec, before: Known, agent: Agent, catalog: Catalog): Known {
  if (spec.kind === "guard") return before;
  const { writes } = usesOf(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
  if (!writes) return NOTHING;
  const after = afterWrites(before, writes, name);
  if (spec.kind === "filter") return node.when === undefined ? after : either(before, after);
  if (isAnswered(node, agent, catalog) === false) return before;
  if (writes.length === 0) return { vars: before.vars, data: undecodedAnswer(node, agent, catalog) };
  const headersInto = typeof node.headersInto === "string" ? node.headersInto : undefined;
  return { ...either(before, after), answer: { sink: name, headersInto } };
}

/** By node, for the messages that arrive there. */
export function knownAt({ vertices }: Graph, agent: Agent, catalog: Catalog): Map<string, Known> {
  const arriving = new Map<string, Known>();
  const leaving = new Map<string, Known>();

  function leave(vertex: Vertex, port: string): Known {
    const spec = catalog.get(vertex.node.type);
    if (!spec || vertex.node.todo) return NOTHING;
    if (spec.kind === "connection") return fromSource(vertex, spec, port);
    const before = arriving.get(vertex.name) ?? NOTHING;
    if (port === "error") return { ...before, headers: withNames(before.headers, ERROR_HEADERS) };
    return afterStep(vertex, spec, before, agent, catalog);
  }

  function along({ node, port }: PortRef): Known {
    const wire = `${node}:${port}`;
    if (!leaving.has(wire)) leaving.set(wire, leave(vertices.get(node) as Vertex, port));
    return leaving.get(wire) as Known;
  }

  for (const { name, node, inputs } of vertices.values()) {
    // A wire from a disabled node may be what the node was written for.
    const isWhole = inputs.length > 0 && inputs.length === node.from?.length;
    arriving.set(name, isWhole ? inputs.map(along).reduce(either) : NOTHING);
  }
  return arriving;
}
