/** Follows a wire as it is written, through the ends of instances, to the ports that messages really leave by. */
import { formatPortRef, MAIN_PORT, own, parsePortRef, SUBFLOW_INPUT } from "../model.ts";
import type { Scope } from "./scope.ts";

export const ERROR_PORT = "error";

/** A port, or a scope: then the `error` ports in it that have no other wire. */
export type End = string | Scope;

/** The name of the instance that a scope is. Its `when` runs under that name. */
export const nameOf = ({ prefix }: Scope): string => prefix.slice(0, -1);

export const hasGate = ({ instance }: Scope): boolean => instance?.node.when !== undefined;

/** The node by which a test's message leaves an instance's port. */
export const exitName = (instance: string, port: string): string => `${instance}/output/${port}`;

/** In characters, beside the wire's name. It bounds the time that short names could otherwise take. */
const STEP_COST = 50;

interface Wire {
  scope: Scope;
  text: string;
}

function wiresInto({ instance }: Scope): Wire[] {
  return instance?.node.from?.map((text) => ({ scope: instance.scope, text })) ?? [];
}

/** One step towards the source: the ends that it reaches, and the wires that are still to follow. */
function follow({ scope, text }: Wire, doors: ReadonlySet<string>): [End[], Wire[]] {
  const { node, port } = parsePortRef(text);
  if (node === SUBFLOW_INPUT && scope.instance) {
    if (hasGate(scope)) return [[nameOf(scope)], []];
    return [doors.has(nameOf(scope)) ? [nameOf(scope)] : [], wiresInto(scope)];
  }
  const inner = scope.inner.get(node);
  if (!inner) return [[formatPortRef({ node: scope.prefix + node, port })], []];
  const exit = exitName(nameOf(inner), port);
  const ends: End[] = [
    ...(port === MAIN_PORT && hasGate(inner) ? [`${nameOf(inner)}:else`] : []),
    ...(port === ERROR_PORT ? [inner] : []),
    ...(doors.has(exit) ? [exit] : []),
  ];
  if (inner.disabled) return [[], []];
  return [ends, (own(inner.drawing.outputs, port) ?? []).map((wire) => ({ scope: inner, text: wire }))];
}

/** `spend` is called for each step, since instances that pass messages straight on can multiply wires. */
export function endsOf(scope: Scope, text: string, doors: ReadonlySet<string>, spend: (size: number) => void): End[] {
  const found: End[] = [];
  // The wires may make a loop, which the checks report. A string on the stack marks the way back out of a wire.
  const onPath = new Set<string>();
  const stack: (Wire | string)[] = [{ scope, text }];
  for (let item = stack.pop(); item !== undefined; item = stack.pop()) {
    if (typeof item === "string") {
      onPath.delete(item);
      continue;
    }
    const key = item.scope.prefix + item.text;
    spend(key.length + STEP_COST);
    if (onPath.has(key)) continue;
    const [ends, wires] = follow(item, doors);
    found.push(...ends);
    onPath.add(key);
    stack.push(key);
    for (const wire of wires.reverse()) stack.push(wire);
  }
  return found;
}
