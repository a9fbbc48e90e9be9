/** The values that a test gives at its start, and those that it finds at its end. */
import { messageOf } from "../base/errors.ts";
import { FlowError } from "../base/problem.ts";
import { usesOf } from "../flow/check/uses.ts";
import { type Agent, own, type Settings, type TestValues } from "../flow/model.ts";
import type { Catalog } from "../flow/spec/spec.ts";
import type { HopView } from "../flow/trace-view.ts";
import type { ValueAccess, ValuesOwner } from "../flow/values.ts";
import { isStandIn } from "../language/kept/plain.ts";
import { KeptValues } from "../language/kept/values.ts";
import { tryParsePath } from "../language/path.ts";
import type { Verdict } from "../language/types.ts";
import { plain } from "./stored-message.ts";

/** Field by field, so that `shared` keeps the initial values that the test does not name. */
export async function giveValues(
  values: ValueAccess,
  agent: string,
  { shared = {}, state = {} }: TestValues = {},
): Promise<void> {
  const all: [ValuesOwner, Settings][] = [
    ["shared", shared],
    ...Object.entries(state).map(([node, fields]): [ValuesOwner, Settings] => [{ agent, node }, fields]),
  ];
  try {
    for (const [owner, fields] of all)
      for (const [key, value] of Object.entries(fields)) await values.set(owner, [key], value);
  } catch (error) {
    throw FlowError.of(`The test's values cannot be given. ${messageOf(error)}`, 'Update its "given".', { agent });
  }
}

export function valuesOf(values: ValueAccess): Required<TestValues> {
  const { shared, nodes } = values.list();
  const states = nodes.flatMap(({ node, state }) => (state ? [[node, state]] : []));
  return plain({ shared: shared.values, state: Object.fromEntries(states) }) as Required<TestValues>;
}

function valuesRead({ values = [], parts = [] }: Verdict): NonNullable<Verdict["values"]> {
  return [...values, ...parts.flatMap(valuesRead)];
}

/** What a trace's conditions read of `shared` before its message could change that, so that a replay takes the same path. */
export function sharedBehind(hops: readonly HopView[], agent: Agent, catalog: Catalog): Settings | undefined {
  const shared = new KeptValues("shared");
  for (const { node: name, verdict } of hops) {
    for (const { path, value } of verdict ? valuesRead(verdict) : []) {
      const [root, ...steps] = tryParsePath(path) ?? [];
      const isField = steps.every((step) => typeof step === "string" && step !== "length");
      if (root === "shared" && isField && !isStandIn(value)) shared.change([[steps, value]]);
    }
    const node = own(agent.nodes, name);
    const spec = catalog.get(node?.type ?? "");
    const writes = node && spec?.kind === "filter" ? usesOf(node, spec, spec.settings).writes : undefined;
    if (writes?.some(({ path }) => path[0] === "shared")) break;
  }
  return Object.keys(shared.root).length > 0 ? shared.root : undefined;
}

/** The fields that are expected, with the values that they have now. */
export function updatedValues({ shared, state }: TestValues, actual: Required<TestValues>): TestValues {
  const named = (expected: Settings, values: Settings): Settings =>
    Object.fromEntries(
      Object.keys(expected).flatMap((key) => (Object.hasOwn(values, key) ? [[key, values[key]]] : [])),
    );
  const states = Object.entries(state ?? {}).flatMap(([node, expected]) => {
    const values = own(actual.state, node);
    return values ? [[node, named(expected, values)]] : [];
  });
  return {
    ...(shared && { shared: named(shared, actual.shared) }),
    ...(state && { state: Object.fromEntries(states) }),
  };
}
