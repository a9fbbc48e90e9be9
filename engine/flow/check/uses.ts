/** What one guard, filter or sink reads of a message and writes to it, from its settings and its spec. */
import type * as z from "zod";
import type { Path } from "../../base/problem.ts";
import { type Clause, readCondition } from "../../language/clause.ts";
import { type MessagePath, tryParsePath } from "../../language/path.ts";
import { type Read, useOf } from "../../language/reads.ts";
import { CodeError, parseExpression, parseScript } from "../../language/syntax.ts";
import { splitTemplate, type TemplatePart } from "../../language/templates/split.ts";
import { type FlowNode, own, settingsOf } from "../model.ts";
import { infoOf } from "../spec/fields.ts";
import { findFields, stringsIn } from "../spec/schema-walk.ts";
import { writtenOf } from "../spec/settings.ts";
import type { Schema, StepSpec, Write } from "../spec/spec.ts";

export interface Uses {
  reads: (Read & { setting: Path })[];
  /** Of `shared`, which is not in the message. */
  sharedReads: Uses["reads"];
  /** Undefined: anything. */
  writes: (Omit<Write, "path"> & { path: MessagePath })[] | undefined;
  /** Each string in which `{{ }}` works. `isBorrowed`: in a setting that a sink has from its connection's spec. */
  templates: { setting: Path; text: string; parts: TemplatePart[]; isBorrowed: boolean }[];
}

/** Other checks report what cannot be parsed. */
function parsed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof CodeError) return undefined;
    throw error;
  }
}

function readsIn(clause: Clause): Read[] {
  if (clause.kind === "any" || clause.kind === "all") return clause.parts.flatMap(readsIn);
  if (clause.kind === "not") return readsIn(clause.part);
  if (clause.kind === "js") return parsed(() => useOf(parseExpression(clause.code).node).reads) ?? [];
  if (!("path" in clause)) return [];
  const { path } = clause;
  const operands = clause.kind === "oneOf" ? clause.values : clause.kind === "compare" ? [clause.operand] : [];
  const isItem = path.length === 2 && typeof path[1] === "number";
  return [
    {
      path,
      needsBytes: isItem && operands.some((operand) => typeof operand === "number" && operand > 9),
      isOptional: clause.kind === "compare" && clause.operator.operand === "boolean",
    },
  ];
}

/** What a template gives, where that is always text. */
function textGiven(value: unknown): Pick<Write, "gives" | "encoded"> {
  const parts = typeof value === "string" ? parsed(() => splitTemplate(value)) : undefined;
  const [first] = parts ?? [];
  if (first === undefined) return {};
  if (typeof first === "string") return { gives: "text", ...(/^\s*[[{]\s*["{]/.test(first) && { encoded: "JSON" }) };
  if (parts?.length !== 1) return { gives: "text" };
  return useOf(first.node).givesJsonText ? { gives: "text", encoded: "JSON" } : {};
}

function findUses(node: FlowNode, spec: StepSpec, schema: Schema): Uses {
  const settings = settingsOf(node);
  const stated = spec.kind === "guard" ? [] : spec.writes?.(writtenOf(spec.settings, node));
  const writes = (stated ?? []).flatMap((write) => {
    const path = tryParsePath(write.path);
    return path ? { ...write, path } : [];
  });
  const reads: Uses["reads"] = [];
  const sharedReads: Uses["reads"] = [];
  const templates: Uses["templates"] = [];
  const note = (setting: Path, found: readonly Read[]): void => {
    for (const read of found) (`${read.path[0]}` === "shared" ? sharedReads : reads).push({ ...read, setting });
  };
  const noteTemplates = (at: Path, value: unknown, isBorrowed = false): void => {
    for (const { text, path: setting } of stringsIn(value, at)) {
      const parts = parsed(() => splitTemplate(text)) ?? [];
      templates.push({ setting, text, parts, isBorrowed });
      for (const part of parts) if (typeof part !== "string") note(setting, useOf(part.node).reads);
    }
  };
  /** A field can be written only inside an object, so that is a read too, unless the node first replaces `data`. */
  const notePath = (setting: Path, text: string, isWritten: boolean): void => {
    const path = tryParsePath(text);
    const replacesData = (): boolean => writes.some((write) => write.path.join() === "data");
    if (path && (!isWritten || (path[0] === "data" && !replacesData()))) note(setting, [{ path }]);
  };

  const statedPaths = new Set(stated?.map(({ path }) => path));
  for (const { path: at, value, info } of findFields(spec.settings, settings, ({ widget }) => widget)) {
    if (info.widget === "condition") note(at, readsIn(readCondition(value).clause));
    else if (info.widget === "template") noteTemplates(at, value);
    else if (info.widget === "path")
      for (const { text, path } of stringsIn(value, at)) notePath(path, text, statedPaths.has(text));
    else if (info.widget === "assignments") {
      const entries = Object.entries(value ?? {});
      for (const [text, template] of entries) {
        const path = tryParsePath(text);
        if (path) writes.push({ path, ...(text === "data" && textGiven(template)) });
        noteTemplates([...at, text], template);
      }
      for (const [text] of entries) notePath([...at, text], text, true);
    } else if (info.widget === "code") {
      const use = parsed(() => useOf(parseScript([value].flat().join("\n"))));
      if (!use) return { reads, sharedReads, writes: undefined, templates };
      const written = new Set(use.writes.map((path) => path.slice(0, 2).join(".")));
      const isFromOutside = ({ path: [root, name] }: Read): boolean =>
        root === "data" || !(written.has(root) || written.has(`${root}.${name}`));
      note(at, use.reads.filter(isFromOutside));
      const result = use.givesJsonText && ({ gives: "text", encoded: "JSON" } as const);
      for (const path of use.writes) writes.push({ path, ...(path[0] === "data" && result) });
    }
  }
  for (const [key, value] of Object.entries(settings)) {
    const borrowed = own(spec.settings.shape, key) ? undefined : own(schema.shape, key);
    // A sink's path is into its answer, of which nothing is known here.
    if (borrowed && infoOf(borrowed as z.ZodType).widget !== "path") noteTemplates([key], value, true);
  }
  return { reads, sharedReads, writes: stated && writes, templates };
}

const remembered = new WeakMap<FlowNode, { schema: Schema; uses: Uses }>();

/** Cached for as long as the node is unchanged. A sink's `schema` includes what it has from its connection's spec. */
export function usesOf(node: FlowNode, spec: StepSpec, schema: Schema): Uses {
  const known = remembered.get(node);
  if (known?.schema === schema) return known.uses;
  const uses = findUses(node, spec, schema);
  remembered.set(node, { schema, uses });
  return uses;
}
