/** The shape of a flow file around its nodes' settings. The order of keys here is the order in which they are saved. */
import * as z from "zod";
import { duration, formatName } from "../spec/fields.ts";

const point = z.tuple([z.number(), z.number()]);
const fields = z.record(z.string(), z.unknown());
const text = z.string();
/** On disk, a list of lines. */
export const lines = z.union([text, z.array(text)]);

const storedMessage = {
  raw: text.optional(),
  base64: z.base64().optional(),
  data: z.unknown().optional(),
  format: formatName.optional(),
  headers: fields.optional(),
  vars: fields.optional(),
  xml: text.optional(),
};

const testValues = z.strictObject({ shared: fields.optional(), state: z.record(text, fields).optional() });

export const testShape = z.strictObject({
  note: text.optional(),
  params: fields.optional().describe("In a subflow's test, the values of its parameters."),
  given: testValues.optional().describe("The shared values and the scripts' state to start from."),
  input: z.array(
    z.strictObject({ after: duration().optional(), from: text.optional(), into: text.optional(), ...storedMessage }),
  ),
  answers: z.record(text, z.array(z.strictObject(storedMessage))).optional(),
  expect: z.record(text, z.array(fields)),
  expectValues: testValues.optional().describe("The shared values and the scripts' state at the end."),
  failures: z.array(text).optional(),
});

function addressFix({ input }: { input?: unknown }): string | undefined {
  if (typeof input !== "string" || !/@|\$\{/.test(input)) return undefined;
  return '"from" lists the wires into a node. For the address that mail comes from, set "sender" on the connection.';
}

export const commonNodeShape = {
  type: text,
  from: z
    .array(text, { error: addressFix })
    .optional()
    .describe('The wires into the node: "name" for a main port, "name:port" for another.'),
  note: text.optional(),
  disabled: z
    .boolean()
    .optional()
    .describe("A disabled node takes no messages, and a disabled connection is not opened."),
  todo: z.strictObject({ reason: text, original: lines }).optional().describe("What an import could not translate."),
};

const sharedConnectionShape = { type: text, note: text.optional() };

/** A subflow's nodes differ from an agent's in that a parameter may stand for any setting. */
export function flowShapeWith(node: z.ZodType, innerNode: z.ZodType, connection: z.ZodType): z.ZodType {
  const drawing = {
    layout: z.record(text, point).optional(),
    notes: z.record(text, z.strictObject({ text, at: point, size: point.optional() })).optional(),
    groups: z.record(text, z.strictObject({ nodes: z.array(text), color: text.optional() })).optional(),
    tests: z.record(text, testShape).optional(),
  };
  const agent = z.strictObject({
    note: text.optional(),
    disabled: z.boolean().optional(),
    nodes: z.record(text, node),
    ...drawing,
  });
  const subflow = z.strictObject({
    note: text.optional(),
    params: z
      .record(text, z.strictObject({ default: z.unknown().optional(), description: text.optional() }))
      .optional()
      .describe("What each instance may set. One with no default must be set."),
    nodes: z.record(text, innerNode),
    outputs: z
      .record(text, z.array(text))
      .optional()
      .describe("For each port of an instance, the wires that lead to it."),
    ...drawing,
  });
  return z.strictObject({
    $schema: text.optional(),
    version: z.int().positive(),
    note: text.optional(),
    shared: z
      .strictObject({ initial: fields.optional(), persist: z.boolean().optional() })
      .optional()
      .describe("The values that all agents read and write as `shared`."),
    connections: z.record(text, connection).optional().describe("Settings that connections take with `use`."),
    subflows: z.record(text, subflow).optional().describe("Nodes that are written once, for `subflow` nodes to use."),
    agents: z.record(text, agent),
  });
}

/** Made on first use: a bundle that starts needs neither. */
function once(make: () => z.ZodType): () => z.ZodType {
  let shape: z.ZodType | undefined;
  return () => {
    shape ??= make();
    return shape;
  };
}

export const flowShape = once(() => {
  const node = z.looseObject(commonNodeShape);
  return flowShapeWith(node, node, z.looseObject(sharedConnectionShape));
});
/** For a check on each keystroke, where nodes are checked one by one and cached. */
export const flowShapeWithoutNodes = once(() => flowShapeWith(z.unknown(), z.unknown(), z.unknown()));
