/** Reads a spec's zod schema into what a form needs to know. Nothing here knows a node type. */
import type * as z from "zod";
import { safeParse } from "zod";
import type { Path } from "../../../engine/base/problem.ts";
import { own } from "../../../engine/flow/model.ts";
import { type FieldInfo, type FormHints, formHintsOf, infoOf, type Widget } from "../../../engine/flow/spec/fields.ts";

export type Scalar = string | number | boolean;

export type Shape =
  | { kind: "text" | "number" | "textOrNumber" | "switch" }
  /** Any JSON value. */
  | { kind: "value" }
  | { kind: "choice"; options: Scalar[] }
  | { kind: "list" | "oneOrMany" | "map"; item: Field }
  /** `rest` describes the keys that the object does not name, where it takes any. */
  | { kind: "object"; fields: Record<string, Field>; rest: Field | undefined }
  | { kind: "union"; members: Field[] }
  | { kind: Exclude<Widget, "template"> }
  | { kind: "unsupported"; type: string };

export interface Field {
  shape: Shape;
  info: Partial<FieldInfo> & FormHints;
  /** What applies while the setting is left out. */
  fallback: unknown;
  required: boolean;
  /** An empty text is a value of it. */
  takesEmpty?: boolean;
  /** What a drop-down calls leaving it out, where that is not "Default". */
  unset?: string;
  /** Set where its node takes it from a shared connection. */
  inherited?: { from: string; value: unknown };
}

type Definition = z.core.$ZodTypes["_zod"]["def"];

export const ANY_VALUE: Field = { shape: { kind: "value" }, info: {}, fallback: undefined, required: false };

const fields = new WeakMap<z.core.$ZodType, Field>();

export function fieldOf(schema: z.core.$ZodType): Field {
  let field = fields.get(schema);
  if (!field) {
    field = readField(schema);
    fields.set(schema, field);
  }
  return field;
}

/** The settings of an object schema, in their order. */
export function fieldsOf(schema: z.ZodObject): Record<string, Field> {
  return Object.fromEntries(Object.entries(schema.shape).map(([name, setting]) => [name, fieldOf(setting)]));
}

function definitionOf(schema: z.core.$ZodType): Definition {
  return schema._zod.def as Definition;
}

function readField(schema: z.core.$ZodType): Field {
  const definition = definitionOf(schema);
  const wrapped = "innerType" in definition ? definition.innerType : definition.type === "pipe" && definition.in;
  const inner = wrapped ? fieldOf(wrapped) : undefined;
  const info = { ...inner?.info, ...infoOf(schema as z.ZodType), ...formHintsOf(schema) };
  const shape = inner?.shape ?? readShape(definition);
  return {
    shape: info.widget ? withWidget(shape, info.widget) : shape,
    info,
    takesEmpty: definition.type === "string" && safeParse(schema, "").success,
    fallback: "defaultValue" in definition ? definition.defaultValue : inner?.fallback,
    required: !["optional", "default", "prefault"].includes(definition.type) && (inner?.required ?? true),
  };
}

/** A widget on a list of paths or files is the widget of each one. */
function withWidget(shape: Shape, widget: Widget): Shape {
  // It says how texts are written, whatever holds them.
  if (widget === "template") return shape;
  const perItem = widget === "path" || widget === "file" || widget === "duration";
  if (perItem && (shape.kind === "list" || shape.kind === "oneOrMany")) {
    return { kind: shape.kind, item: { ...shape.item, shape: { kind: widget } } };
  }
  return { kind: widget };
}

function readShape(definition: Definition): Shape {
  switch (definition.type) {
    case "string":
      return { kind: "text" };
    case "number":
    case "bigint":
      return { kind: "number" };
    case "boolean":
      return { kind: "switch" };
    case "enum":
      return { kind: "choice", options: Object.values(definition.entries) };
    case "literal":
      return { kind: "choice", options: definition.values as Scalar[] };
    case "array":
      return { kind: "list", item: fieldOf(definition.element) };
    case "record":
      return { kind: "map", item: fieldOf(definition.valueType) };
    case "object": {
      const named = Object.entries(definition.shape).map(([name, schema]) => [name, fieldOf(schema)]);
      const { catchall } = definition;
      const rest = catchall && definitionOf(catchall).type !== "never" ? fieldOf(catchall) : undefined;
      return { kind: "object", fields: Object.fromEntries(named), rest };
    }
    case "union":
      return readUnion(definition.options);
    // A lazy schema refers to itself, as `z.json()` does.
    case "unknown":
    case "any":
    case "lazy":
    case "null":
      return { kind: "value" };
    default:
      return { kind: "unsupported", type: definition.type };
  }
}

function readUnion(options: readonly z.core.$ZodType[]): Shape {
  const [first, second] = options;
  const many = second && definitionOf(second);
  if (first && options.length === 2 && many?.type === "array" && many.element === first) {
    return { kind: "oneOrMany", item: fieldOf(first) };
  }
  const members = options.map(fieldOf).flatMap((one) => (one.shape.kind === "union" ? one.shape.members : [one]));
  const kinds = new Set(members.map((member) => member.shape.kind));
  if (kinds.has("value")) return { kind: "value" };
  if (kinds.size === 1 && kinds.has("number")) return { kind: "number" };
  if (kinds.size === 1 && kinds.has("choice")) {
    return { kind: "choice", options: members.flatMap(({ shape }) => (shape.kind === "choice" ? shape.options : [])) };
  }
  if (!kinds.has("text") || !kinds.has("number")) return { kind: "union", members };
  // One box takes both, so nobody has to say which it is.
  const either: Field = { ...ANY_VALUE, shape: { kind: "textOrNumber" } };
  const others = members.filter(({ shape }) => shape.kind !== "text" && shape.kind !== "number");
  return others.length === 0 ? either.shape : { kind: "union", members: [either, ...others] };
}

/** How much of a path below this field leads to a setting with a label of its own. */
export function labelledDepth({ shape }: Field, path: Path): number {
  const [step, ...rest] = path;
  if (step === undefined) return 0;
  switch (shape.kind) {
    case "object": {
      const setting = own(shape.fields, `${step}`);
      return setting ? 1 + labelledDepth(setting, rest) : 0;
    }
    case "list":
    case "map": {
      const depth = labelledDepth(shape.item, rest);
      return depth && depth + 1;
    }
    default:
      return 0;
  }
}
