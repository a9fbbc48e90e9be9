/** The values that a test gives at its start, and those that it finds at its end. */
import { messageOf } from "../base/errors.ts";
import { FlowError } from "../base/problem.ts";
import { own, type Settings, type TestValues } from "../flow/model.ts";
import type { ValueAccess, ValuesOwner } from "../flow/values.ts";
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
