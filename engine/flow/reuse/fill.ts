/** Makes a subflow's node the node that would have been written by hand with an instance's values. */
import type { Path } from "../../base/problem.ts";
import { hasTemplate } from "../../language/check.ts";
import { isRecord } from "../../language/json.ts";
import { type FlowNode, own, type Settings, settingsOf } from "../model.ts";
import type { FieldInfo } from "../spec/fields.ts";
import { findFields, mapStrings, valueAt, withValueAt } from "../spec/schema-walk.ts";
import type { NodeSpec, Schema } from "../spec/spec.ts";
import { Arguments, type Values } from "./arguments.ts";
import { fillScript } from "./fill-code.ts";
import { fillCondition } from "./fill-condition.ts";
import { fillKey, fillText, type Landing } from "./fill-text.ts";
import { isInstance } from "./instance.ts";
import { literalOf } from "./literal.ts";
import { wholeHole } from "./mentions.ts";

export interface Filled extends Pick<Arguments, "fills" | "open" | "findings" | "size"> {
  node: FlowNode;
}

type Reading = Landing | "condition" | "code";

function readingOf({ widget, escape: escaping, address, binds }: Partial<FieldInfo>): Reading | undefined {
  if (binds) return "bound";
  if (widget === "condition" || widget === "code") return widget;
  if (escaping === "url") return "url";
  if (address) return "address";
  return escaping || widget === "template" || widget === "assignments" ? "template" : undefined;
}

/** How the text at each path of a node's settings is read. */
function readingsOf(spec: NodeSpec, schema: Schema, settings: Settings): (path: Path) => Reading {
  const fields = findFields(schema, settings, spec.kind === "connection" ? ({ binds }) => binds : readingOf);
  return (path) => {
    const field = fields.find((one) => one.path.every((step, index) => step === path[index]));
    // Any setting that a sink has from its connection is a template.
    const isBorrowed = spec.kind === "sink" && !own(spec.settings.shape, `${path[0]}`);
    return (field && readingOf(field.info)) ?? (isBorrowed ? "template" : "fixed");
  };
}

/** `schema` is the node's own, which for a sink depends on its connection. */
export function fillNode(node: FlowNode, spec: NodeSpec, schema: Schema, values: Values): Filled {
  const settings = settingsOf(node);
  const passesOn = ([key]: Path): boolean => isInstance(node) && key === "params";
  const args = new Arguments(values, (path) => spec.kind === "connection" || passesOn(path));
  const readingAt = readingsOf(spec, schema, settings);

  /** A list or an object may bring text to a template that is deeper in the setting. */
  const keptAsText = (value: unknown, at: Path): unknown => {
    const inner = readingsOf(spec, schema, withValueAt(settings, at, value) as Settings);
    const isTemplate = (path: Path): boolean => ["template", "address", "url"].includes(inner(path));
    return mapStrings(
      value,
      (text, path) => (hasTemplate(text) && isTemplate(path) ? `{{ ${literalOf(text, true)} }}` : text),
      at,
    );
  };

  const fill = (value: unknown, at: Path): unknown => {
    const reading = readingAt(at);
    if (reading === "condition") return fillCondition(value, args, at);
    if (reading === "code") return typeof value === "string" ? fillScript(value, args, at) : value;
    if (typeof value === "string") {
      const filled = fillText(value, reading, args, at);
      return reading === "fixed" && typeof filled === "object" && hasTemplate(filled) ? keptAsText(filled, at) : filled;
    }
    if (Array.isArray(value)) return value.map((item, index) => fill(item, [...at, index]) ?? null);
    if (!isRecord(value)) return value;
    const entries = Object.entries(value).map(([key, item]) => [
      fillKey(key, args, [...at, key]),
      fill(item, [...at, key]),
    ]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  };

  const entries = Object.entries(node).flatMap(([key, value]) => {
    if (!Object.hasOwn(settings, key) || (isInstance(node) && key === "use")) return [[key, value]];
    const filled = fill(value, [key]);
    // A parameter that is null leaves its setting out, which is how a parameter is optional.
    return filled === undefined || (filled === null && wholeHole(valueAt(settings, [key]))) ? [] : [[key, filled]];
  });
  const { fills, open, findings, size } = args;
  return { node: Object.fromEntries(entries), fills, open, findings, size };
}
