import type * as z from "zod";
import { formatPath } from "../../base/problem.ts";
import type { Settings } from "../../flow/model.ts";
import { infoOf, inserterOf } from "../../flow/spec/fields.ts";
import { parseFilled } from "../../flow/spec/schema-findings.ts";
import type { Schema } from "../../flow/spec/spec.ts";
import type { Message } from "../../language/message.ts";
import type { Assigned, Language } from "../../language/types.ts";

function parse(key: string, field: z.ZodType, value: unknown): unknown {
  const result = parseFilled(field, value);
  if ("value" in result) return result.value;
  const [finding] = result.findings;
  const said = `${finding?.message} ${finding?.fix}`.replace("This is not valid. ", "");
  throw new Error(
    `The sink's ${formatPath([key, ...(finding?.setting ?? [])])} is not valid for this message. ${said}`,
  );
}

/** A form's field holds no file, one, or a list of them, as its sender chose. */
function asFiles(value: unknown): unknown[] {
  return [value].flat(2).filter((file) => file !== undefined && file !== null && file !== "");
}

/** Compiles the settings that a sink has from its connection's spec. Only the templated ones cost anything per message. */
export function compileSinkSettings(
  schema: Schema,
  written: Settings,
  language: Language,
  assigned?: Assigned,
): (message: Message) => Settings {
  const constants: Settings = {};
  const templated: ((message: Message, into: Settings) => void)[] = [];
  for (const [key, field] of Object.entries(schema.shape) as [string, z.ZodType][]) {
    const { escape: escaping, address, binds } = infoOf(field);
    const text = written[key];
    if (binds !== undefined && typeof text === "string") {
      const read = language.values(text, `the sink's "${key}"`);
      constants[key] = parse(key, field, text);
      templated.push((message, into) => {
        into[binds] = read(message);
      });
      continue;
    }
    const neededBy = address || escaping === "html" || escaping === "files" ? `the sink's "${key}"` : undefined;
    const template =
      written[key] === undefined
        ? undefined
        : language.template(written[key], inserterOf(field) ?? escaping, neededBy, assigned);
    if (!template || template.constant) {
      const value = parse(key, field, written[key]);
      if (value !== undefined) constants[key] = value;
      continue;
    }
    templated.push((message, into) => {
      const rendered = escaping === "files" ? asFiles(template.render(message)) : template.render(message);
      const missing = rendered === undefined || rendered === null;
      const value = parse(key, field, missing && !field.safeParse(rendered).success ? undefined : rendered);
      if (value !== undefined) into[key] = value;
    });
  }
  if (templated.length === 0) return () => constants;
  return (message) => {
    const settings = { ...constants };
    for (const fill of templated) fill(message, settings);
    return settings;
  };
}
