/** One node's reads of its instance's values: it gives them, and notes what was read where. */
import { MAX_FLOW_BYTES } from "../../base/limits.ts";
import type { Finding, Path } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { stringifyJson } from "../../language/json.ts";
import { fieldOf, type Step } from "../../language/path.ts";
import { mapStrings, stringsIn } from "../spec/schema-walk.ts";
import { referencesIn, unescapePlain } from "../variable-syntax.ts";

/** The value of a parameter that has no default, in a subflow that is checked with no instance. */
export const UNKNOWN = Symbol("unknown");

export type Values = ReadonlyMap<string, unknown>;

/** A setting, or a part of one, that parameters have decided. */
export interface Fill {
  path: Path;
  /** Set where it is just one value: the path to that below `params`. */
  steps?: readonly Step[] | undefined;
}

/** `steps` blames the value at that path below `params`, and not the node. */
export type FillFinding = Finding & { steps?: readonly Step[] };

export class TooLarge extends Error {}

export class Arguments {
  readonly fills: Fill[] = [];
  /** The settings that could not be filled in. What the usual checks say of them is noise. */
  readonly open: Path[] = [];
  readonly findings: FillFinding[] = [];
  /** Of all that was read, in characters. */
  size = 0;

  /** `takesVariables` says whether a `${NAME}` at that setting is filled in later. */
  constructor(
    private readonly values: Values,
    private readonly takesVariables: (setting: Path) => boolean,
  ) {}

  refuse(setting: Path, finding: FillFinding): typeof UNKNOWN {
    this.findings.push({ ...finding, setting });
    this.open.push(setting);
    return UNKNOWN;
  }

  /** How many of the steps lead to a value of its own. The rest, such as a method's name, stay in the code. */
  depthOf([name, ...steps]: readonly Step[]): number {
    let value = this.values.get(`${name}`);
    const stop = steps.findIndex((step) => {
      value = typeof value === "object" ? fieldOf(value, step) : undefined;
      return value === undefined;
    });
    return name === undefined ? 0 : 1 + (stop < 0 ? steps.length : stop);
  }

  /** With no steps, all parameters as an object. It may give `UNKNOWN`. */
  read(steps: readonly Step[], setting: Path): unknown {
    if (steps.length === 0) {
      const entries = [...this.values.keys()].map((name) => [name, this.read([name], setting)]);
      return entries.some(([, value]) => value === UNKNOWN) ? UNKNOWN : Object.fromEntries(entries);
    }
    const name = `${steps[0]}`;
    if (!this.values.has(name)) {
      const fix = suggest(name, this.values.keys(), 'Add it to the subflow\'s "params".');
      return this.refuse(setting, { message: `There is no parameter ${JSON.stringify(name)}.`, fix });
    }
    if (this.values.get(name) === UNKNOWN) {
      this.open.push(setting);
      return UNKNOWN;
    }
    const value = steps.slice(1).reduce(fieldOf, this.values.get(name));
    this.size += stringifyJson([value]).length;
    if (this.size > MAX_FLOW_BYTES) throw new TooLarge();
    if (this.takesVariables(setting)) return value;
    const [variable] = stringsIn(value).flatMap(({ text }) => referencesIn(text));
    if (!variable) return mapStrings(value, unescapePlain);
    return this.refuse(setting, {
      steps,
      message: `\${${variable.name}} is filled in only in a connection's settings.`,
      fix: "Write the value itself, or $${ for a plain ${.",
    });
  }
}
