/** How the nodes before a template have made the fields that it inserts, so that it does not escape them again. */
import type { AnyNode } from "acorn";
import type { Vertex } from "../../flow/graph/graph.ts";
import { type Settings, settingsOf } from "../../flow/model.ts";
import { findFields } from "../../flow/spec/schema-walk.ts";
import { writtenOf } from "../../flow/spec/settings.ts";
import { TERMINAL_CONTROL } from "../../language/escape.ts";
import { isRecord } from "../../language/json.ts";
import { tryParsePath } from "../../language/path.ts";
import { parseScript, staticKey } from "../../language/syntax.ts";
import { fieldsNamedIn } from "../../language/templates/hole.ts";
import { writesTags } from "../../language/templates/own-markup.ts";
import type { Assigned, Made } from "../../language/types.ts";
import { walk } from "../../language/walk.ts";
import type { Trail, TrailVertex } from "./trails.ts";

/** `keeps`: the value is still what it was, only gathered with others. */
type Making = [name: string, how: Made & { keeps?: boolean }];

/** Stands for the name in `data[name] = …`, which may be any. */
export const ANY = "*";

/** What a statement gives a value to, and that value. */
function assignmentIn(node: AnyNode): [AnyNode, AnyNode | null | undefined] | undefined {
  if (node.type === "AssignmentExpression") return [node.left, node.right];
  if (node.type === "VariableDeclarator") return [node.id, node.init];
  if (node.type === "FunctionDeclaration" && node.id) return [node.id, node.body];
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  // As in `(state.rows ??= []).push(row)`.
  const { object } = node.callee;
  return staticKey(node.callee) === "push"
    ? [object.type === "AssignmentExpression" ? object.left : object, node]
    : undefined;
}

/** Each field that a script assigns, with the code of its value and of the variables and functions that this uses. */
function* inScript(code: string): Iterable<Making> {
  const fields: [string, AnyNode][] = [];
  const variables = new Map<string, AnyNode[]>();
  for (const { node } of walk(parseScript(code))) {
    if (node.type === "ReturnStatement" && node.argument && node.argument.type !== "ObjectExpression")
      fields.push(["data", node.argument]);
    if (node.type === "Property" && node.key.type === "Identifier") fields.push([node.key.name, node.value]);
    const [target, value] = assignmentIn(node) ?? [];
    if (!target || !value) continue;
    if (target.type === "MemberExpression") fields.push([staticKey(target) ?? ANY, value]);
    else if (target.type === "Identifier") variables.set(target.name, [...(variables.get(target.name) ?? []), value]);
  }
  for (const [name, value] of [...fields, ...(variables.get("data") ?? []).map((one) => ["data", one] as const)]) {
    const used = new Set([value]);
    for (const root of used)
      for (const { node, role } of walk(root))
        if (node.type === "Identifier" && role !== "property" && role !== "key")
          for (const other of variables.get(node.name) ?? []) used.add(other);
    yield [name, { code: [...used].map(({ start, end }) => code.slice(start, end)).join("\n") }];
  }
}

/** The strings of an object are its own, and also those of its fields. */
function* inValue(name: string, value: unknown): Iterable<Making> {
  if (typeof value === "string") yield [name, { code: value }];
  else if (isRecord(value)) {
    const fields = Object.entries(value).flatMap(([key, item]) => [...inValue(key, item)]);
    yield* fields;
    // Only its markup and colours count: an object is no JSON text, and no row.
    for (const [, { code }] of fields) if (writesTags(code) || TERMINAL_CONTROL.test(code)) yield [name, { code }];
  }
}

interface Changes {
  /** Its assignments, by path. */
  values: Map<string, unknown>;
  /** The paths that it is known to write. */
  written: string[];
  /** Its script, if it has one. */
  code: string;
  /** The path whose values it puts together in `data`. */
  gathers?: string | undefined;
  /** The media type of the text that it parses. */
  parses?: string | undefined;
  made: Making[];
}

const known = new WeakMap<Vertex, Changes>();

/** What a filter does to a message, as far as its settings show. */
export function changesOf(vertex: TrailVertex, { types }: Trail): Changes {
  const { body } = vertex;
  if (body !== undefined)
    return { values: new Map([["data", body]]), written: ["data"], code: "", made: [...inValue("data", body)] };
  const changes: Changes = known.get(vertex) ?? { values: new Map(), written: [], code: "", made: [] };
  const spec = types.get(vertex.node.type)?.spec;
  if (known.has(vertex) || spec?.kind !== "filter") return changes;
  known.set(vertex, changes);
  const settings = settingsOf(vertex.node);
  const nameOf = (path: string): string => `${tryParsePath(path)?.at(-1)}`;
  const writes = spec.writes?.(writtenOf(spec.settings, vertex.node));
  changes.gathers = writes?.map(({ joins = "" }) => /^\[?(.*?)(\]\.join\(.*)?$/s.exec(joins)?.[1]).find(Boolean);
  changes.parses = writes?.find(({ parses }) => parses)?.parses;
  for (const { path, encoded, joins, isRows, isByName } of writes ?? [])
    for (const name of encoded || joins || isRows ? [nameOf(path), ...(isByName ? [ANY] : [])] : [])
      changes.made.push([name, { code: joins ?? "", encoded, isUntyped: isRows, keeps: joins !== undefined }]);
  const fields = findFields(spec.settings, settings, ({ widget }) => widget === "code" || widget === "assignments");
  for (const { value, info } of fields) {
    if (info.widget === "code") changes.code = [value].flat().join("\n");
    else changes.values = new Map(Object.entries(value as Settings));
  }
  if (changes.code) changes.made.push(...inScript(changes.code));
  changes.written = [...(writes ?? []).map(({ path }) => path), ...changes.values.keys()];
  for (const [path, value] of changes.values) changes.made.push(...inValue(nameOf(path), value));
  return changes;
}

/** For the fields that `template`, of the node `vertex`, names. */
export function assignedBefore(vertex: Vertex, template: unknown, trail: Trail): Assigned {
  if (typeof template !== "string" || !template.includes("{{")) return new Map();
  const earlier = new Set([vertex]);
  /** The nearest first. */
  const makings = new Map<string, Making[1][]>();
  for (const one of earlier) {
    for (const { node } of one.inputs) earlier.add(trail.vertices.get(node) as Vertex);
    for (const [name, how] of one === vertex ? [] : changesOf(one, trail).made)
      if (!makings.get(name)?.push(how)) makings.set(name, [how]);
  }
  const madeOf = (name: string): Made => {
    const names = new Set([name, ANY]);
    const all: Making[1][] = [];
    for (const one of names) {
      for (const how of makings.get(one) ?? []) {
        all.push(how);
        for (const source of fieldsNamedIn(how.code)) names.add(source);
      }
    }
    const own = makings.get(name) ?? [];
    return {
      code: all.map(({ code }) => code).join("\n"),
      encoded: own.find(({ keeps }) => !keeps)?.encoded,
      isUntyped: own.some(({ isUntyped }) => isUntyped),
    };
  };
  return new Map([...new Set(["data", ...fieldsNamedIn(template)])].map((name) => [name, madeOf(name)]));
}
