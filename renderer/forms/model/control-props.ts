import { createContext, useContext } from "react";
import type { Path, Problem } from "../../../engine/base/problem.ts";
import type { FieldInfo } from "../../../engine/flow/spec/fields.ts";
import type { Field } from "./shape.ts";

/** What a text may hold: `${NAME}` in a connection, `{{ }}` in a sink or a template. */
export type Syntax = "plain" | "variables" | "template";

export interface ControlProps {
  field: Field;
  /** Undefined while the setting is left out. */
  value: unknown;
  onChange(value: unknown): void;
  /** From the node down. */
  path: Path;
  /** Its accessible name. */
  label: string;
  syntax: Syntax;
  secret?: FieldInfo["secret"];
}

export interface Form {
  node: string;
  problems: readonly Problem[];
  /** The problems that are shown under the setting at this path. */
  problemsAt(path: Path): readonly Problem[];
}

export const FormContext = createContext<Form>({ node: "", problems: [], problemsAt: () => [] });

/** The id of the help and the problems of the setting around a control. */
export const HelpContext = createContext<string | undefined>(undefined);

function startsWith(path: Path, start: Path): boolean {
  return start.every((step, index) => path[index] === step);
}

export interface Aria {
  "aria-label": string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

export function useAria({ path, label }: Pick<ControlProps, "path" | "label">): Aria {
  const { problems } = useContext(FormContext);
  return {
    "aria-label": label,
    "aria-invalid": problems.some(({ severity, setting = [] }) => severity === "error" && startsWith(setting, path)),
    "aria-describedby": useContext(HelpContext),
  };
}

/** What an empty box shows: the default that applies, or else an example. */
export function placeholderOf({ fallback, info }: Field): string | undefined {
  return fallback === undefined || typeof fallback === "object" ? info.placeholder : String(fallback);
}

/** A part of a list, map or union, which shows the whole's example unless it has its own. */
export function partOf(whole: Field, part: Field, otherwise?: string): Field {
  const { placeholder = otherwise, holds, columnOf } = whole.info;
  return { ...part, info: { placeholder, ...(holds && { holds, columnOf }), ...part.info } };
}
