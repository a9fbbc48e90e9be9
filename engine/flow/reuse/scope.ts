/** An agent, or one instance in it: where a name or a parameter is looked up. */
import type { Path } from "../../base/problem.ts";
import type { Step } from "../../language/path.ts";
import { own, type Settings, type Subflow } from "../model.ts";
import type { Fill, Values } from "./arguments.ts";
import type { Filled } from "./fill.ts";
import { givenBy } from "./instance.ts";

export interface Scope {
  drawing: Subflow;
  /** The name of the subflow. Undefined for an agent. */
  subflow: string | undefined;
  /** What the names of its nodes start with once they are expanded: `hot/`. */
  prefix: string;
  values: Values;
  /** The instance that it is, with the values of the scope around it filled in. */
  instance: Member | undefined;
  disabled: boolean;
  /** The instances in it that could be expanded. */
  inner: Map<string, Scope>;
}

/** A node, under the name that it has in its scope. */
export interface Member extends Filled {
  scope: Scope;
  name: string;
}

export function valuesFor({ params = {} }: Subflow, given: Settings, fallback?: unknown): Values {
  const pick = (...choices: unknown[]): unknown => choices.find((value) => value !== undefined);
  return new Map(
    Object.entries(params).map(([name, param]) => [name, pick(own(given, name), param.default, fallback)]),
  );
}

export function startsWith(path: Path, start: Path): boolean {
  return start.every((step, index) => `${step}` === `${path[index]}`) && path.length >= start.length;
}

/** The path below `params` of the value that stands, unchanged, at this setting. */
export function stepsAt(fills: readonly Fill[], setting: Path): Step[] | undefined {
  const fill = fills.find(({ path, steps }) => steps?.length && startsWith(setting, path));
  return fill?.steps && [...fill.steps, ...setting.slice(fill.path.length)];
}

/**
 * Where a value is written, however many instances have passed it on: in an instance's `params`, or with no `instance` as a
 * default in the subflow of `scope`.
 */
export function sourceOf(
  scope: Scope,
  steps: readonly Step[],
): { scope: Scope; instance?: Member; steps: readonly Step[] } {
  const { instance } = scope;
  if (!instance || own(givenBy(instance.node), `${steps[0]}`) === undefined) return { scope, steps };
  const passed = stepsAt(instance.fills, ["params", ...steps]);
  return passed ? sourceOf(instance.scope, passed) : { scope: instance.scope, instance, steps };
}

/**
 * The scope whose node a sink's `connection` names. A name that an instance gives is one of the nodes beside that instance.
 * A default is looked for in its subflow, and then further out.
 */
export function scopeOfConnection({ scope, fills }: Member, name: string, setting: Path): Scope {
  if (!fills.some(({ path }) => startsWith(setting, path))) return scope;
  const steps = stepsAt(fills, setting);
  const source = steps ? sourceOf(scope, steps) : { scope, instance: undefined };
  if (source.instance) return source.scope;
  let found: Scope | undefined = source.scope;
  while (found && !own(found.drawing.nodes, name)) found = found.instance?.scope;
  return found ?? source.scope;
}
