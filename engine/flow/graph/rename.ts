import {
  type Agent,
  type Flow,
  type FlowNode,
  type FlowTest,
  formatPortRef,
  own,
  parsePortRef,
  type Subflow,
  type TestValues,
} from "../model.ts";
import { givenBy, isInstance, subflowOf } from "../reuse/instance.ts";
import { placeIn, type Sheet } from "../reuse/place.ts";
import {
  mapKeys,
  mapNodes,
  mapOwnValues,
  mapSheets,
  mapTests,
  mapValues,
  mapWires,
  renamer,
  unlessSame,
  withParts,
} from "../reuse/rewrite.ts";
import { connectionParams } from "../reuse/used.ts";
import { connectionSettingOf } from "../spec/settings.ts";

const MAX_NAME_LENGTH = 100;

/** Why this cannot be the name of a node or an agent, or undefined if it can. */
export function whyNotName(name: string): string | undefined {
  if (name.trim() === "") return "A name cannot be empty.";
  if (name !== name.trim()) return "A name cannot begin or end with a space.";
  if (name.includes(":")) return "A name cannot contain a colon, which marks a port.";
  if (/\p{Cc}/u.test(name)) return "A name cannot contain a line break or another control character.";
  if (name.length > MAX_NAME_LENGTH) return `A name has at most ${MAX_NAME_LENGTH} characters.`;
  return name === "__proto__" ? "That name is reserved." : undefined;
}

type Rename = (name: string) => string;

function inWire(text: string, name: Rename): string {
  const { node, port } = parsePortRef(text);
  return name(node) === node ? text : formatPortRef({ node: name(node), port });
}

function inTest(test: FlowTest, name: Rename): FlowTest {
  const inValues = (values: TestValues | undefined): TestValues | undefined =>
    values && withParts(values, { state: values.state && mapKeys(values.state, name) });
  return withParts(test, {
    input: test.input.map((item) =>
      withParts(item, { from: item.from && inWire(item.from, name), into: item.into && name(item.into) }),
    ),
    expect: mapKeys(test.expect, name),
    answers: test.answers && mapKeys(test.answers, name),
    failures: test.failures?.map(name),
    given: inValues(test.given),
    expectValues: inValues(test.expectValues),
  });
}

/** For a sink's `connection`, which is one name or several, or a filter's `store`. */
function inNames(value: unknown, old: string, fresh: string): unknown {
  return Array.isArray(value) ? unlessSame(value, value.map(renamer(old, fresh))) : renamer(old, fresh)(value);
}

/** Renames a node and every reference to it in its own agent or subflow. Nodes that do not refer to it keep their identity. */
export function renameNode<T extends Agent>(agent: T, old: string, fresh: string): T {
  const name: Rename = renamer(old, fresh);
  const isInside = (text: string): boolean =>
    isInstance(own(agent.nodes, old)) && text.startsWith(`${old}/`) && !own(agent.nodes, text);
  const tested: Rename = (text) => (isInside(text) ? fresh + text.slice(old.length) : name(text));
  const wired = mapWires(agent, (wire) => inWire(wire, name));
  const sending = mapNodes(wired, (node) => {
    const setting = connectionSettingOf(node);
    return withParts(node, { [setting]: inNames(node[setting], old, fresh) });
  });
  const { nodes, layout, groups } = sending;
  return withParts(
    mapTests(sending, (test) => inTest(test, tested)),
    {
      nodes: mapKeys(nodes, name),
      layout: layout && mapKeys(layout, name),
      groups: groups && mapValues(groups, (group) => unlessSame(group, { ...group, nodes: group.nodes.map(name) })),
    },
  ) as T;
}

/** An instance that found the connection by a default now has to name it. */
function inParams(node: FlowNode, flow: Flow, old: string, fresh: string): FlowNode {
  const subflow = subflowOf(node, flow);
  const changes = [...(subflow ? connectionParams(subflow, flow) : [])].flatMap((param) => {
    const fallback = own(subflow?.nodes, old) ? undefined : own(subflow?.params, param)?.default;
    const value = own(givenBy(node), param) ?? fallback;
    return inNames(value, old, fresh) === value ? [] : [[param, inNames(value, old, fresh)]];
  });
  return changes.length === 0 ? node : { ...node, params: { ...givenBy(node), ...Object.fromEntries(changes) } };
}

/** `renameNode`, and also the parameters that name it as a connection, and the tests that name it inside an instance. */
export function renameNodeIn(flow: Flow, sheet: Sheet, old: string, fresh: string): Flow {
  const inOwnSheet = (drawing: Subflow): Subflow => {
    const passed = mapNodes(drawing, (node) => inParams(node, flow, old, fresh));
    return renameNode(
      mapOwnValues(passed, connectionParams(drawing, flow), (value) => inNames(value, old, fresh)),
      old,
      fresh,
    );
  };
  const inPath = (drawing: Subflow, text: string): string => {
    const place = placeIn(drawing, text, flow);
    let instance: FlowNode | undefined;
    const names = (place ? [...place.instances, place.node] : []).map((name) => {
      const isIt = instance?.use === sheet.subflow && name === old;
      instance = own((instance ? subflowOf(instance, flow) : drawing)?.nodes, name);
      return isIt ? fresh : name;
    });
    return place ? names.join("/") : text;
  };
  return mapSheets(flow, (drawing, { agent, subflow }) => {
    if (agent === sheet.agent && subflow === sheet.subflow) return inOwnSheet(drawing);
    return sheet.subflow === undefined
      ? drawing
      : mapTests(drawing, (test) => inTest(test, (text) => inPath(drawing, text)));
  });
}
