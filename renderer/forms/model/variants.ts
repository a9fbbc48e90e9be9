/** Which values a control can show, and the forms that a union offers. */
import { isRecord } from "../../../engine/language/json.ts";
import type { Field, Scalar } from "./shape.ts";

export interface Variant {
  label: string;
  /** Edits the value further. Absent where choosing says it all. */
  field?: Field;
  /** What the value becomes when this is chosen. Undefined until something is typed. */
  start: unknown;
  matches(value: unknown): boolean;
}

export function isNumeric(value: unknown): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

/** Whether the field's own control can show the value without losing any of it. */
export function fits({ shape }: Field, value: unknown): boolean {
  switch (shape.kind) {
    case "condition":
    case "value":
    case "unsupported":
      return true;
    case "number":
    case "textOrNumber":
      return isNumeric(value) || typeof value === "string";
    case "switch":
      return typeof value === "boolean";
    case "choice":
      return shape.options.includes(value as Scalar);
    case "list":
      return Array.isArray(value);
    case "oneOrMany":
      return Array.isArray(value) || fits(shape.item, value);
    case "map":
    case "object":
    case "assignments":
      return isRecord(value);
    case "union":
      return shape.members.some((member) => fits(member, value));
    case "connection":
      return [value].flat().every((name) => typeof name === "string");
    default:
      return typeof value === "string";
  }
}

/** What a new row of a list or map starts as. */
export function blank({ shape, fallback }: Field): unknown {
  if (fallback !== undefined) return fallback;
  switch (shape.kind) {
    case "number":
      return 0;
    case "switch":
      return false;
    case "choice":
      return shape.options[0];
    case "list":
    case "oneOrMany":
      return [];
    case "map":
    case "object":
    case "assignments":
      return {};
    case "union":
      return shape.members[0] && blank(shape.members[0]);
    default:
      return "";
  }
}

/** `maxLength` as "Max length", for a setting that has no title. */
export function titleOf(name: string, field: Field): string {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
  return field.info.title ?? words.charAt(0).toUpperCase() + words.slice(1);
}

const MEMBER_LABELS: Readonly<Record<string, string>> = {
  number: "A number",
  textOrNumber: "One value",
  list: "A list",
  map: "Named values",
  duration: "A duration",
  file: "A file",
};

/** The more particular a variant, the earlier it is: `"reject"` is a choice before it is a text. */
export function variantsOf(members: readonly Field[]): Variant[] {
  const fixed = members.flatMap(({ shape }): Scalar[] => {
    if (shape.kind === "switch") return [true, false];
    return shape.kind === "choice" ? shape.options : [];
  });
  const open = members.filter(({ shape }) => shape.kind !== "choice" && shape.kind !== "switch");
  const objects = open.filter(({ shape }) => shape.kind === "object").length;
  return [
    ...fixed.map((option) => ({ label: String(option), start: option, matches: (value: unknown) => value === option })),
    ...open.map((member) => openVariant(member, objects > 1, fixed.length > 0 ? "Custom" : "Text")),
  ];
}

function openVariant(field: Field, keyed: boolean, otherwise: string): Variant {
  const { shape, info } = field;
  if (shape.kind !== "object") {
    const label = info.title ?? MEMBER_LABELS[shape.kind] ?? otherwise;
    const matches = (value: unknown): boolean => (shape.kind === "number" ? isNumeric(value) : fits(field, value));
    return { label, field, start: shape.kind === "list" || shape.kind === "map" ? blank(field) : undefined, matches };
  }
  // Objects in one union are told apart by the setting that each requires.
  const key = keyed ? Object.entries(shape.fields).find(([, setting]) => setting.required) : undefined;
  if (!key) return { label: info.title ?? "Custom", field, start: {}, matches: isRecord };
  const [name, setting] = key;
  const tag = setting.shape.kind === "choice" && setting.shape.options.length === 1 ? blank(setting) : undefined;
  return {
    label: info.title ?? (tag === undefined ? titleOf(name, setting) : String(tag)),
    field,
    start: setting.shape.kind === "choice" || setting.shape.kind === "object" ? { [name]: blank(setting) } : {},
    matches: (value) => isRecord(value) && Object.hasOwn(value, name) && (tag === undefined || value[name] === tag),
  };
}
