/** Puts a subflow's nodes in the place of one of its instances. */

import { renameNodeIn } from "../../engine/flow/graph/rename.ts";
import { around, COLUMN, cardAt } from "../../engine/flow/layout/geometry.ts";
import {
  type Agent,
  type Flow,
  type FlowNode,
  type FlowTest,
  formatPortRef,
  MAIN_PORT,
  own,
  type Point,
  parsePortRef,
  SUBFLOW_INPUT,
  type Subflow,
} from "../../engine/flow/model.ts";
import { expansionOf } from "../../engine/flow/reuse/expand.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { paramHolesIn } from "../../engine/flow/reuse/mentions.ts";
import { paramNamedBy } from "../../engine/flow/reuse/used.ts";
import { stringsIn } from "../../engine/flow/spec/schema-walk.ts";
import { catalog } from "../../nodes/catalog.ts";
import { freeNames } from "../edits/fragment.ts";
import { withTestsFollowing } from "../edits/inner-names.ts";
import { namesRead } from "../edits/reads.ts";
import { mapValues, only, withMember, without } from "../edits/records.ts";
import { specOf, specOfKind } from "../layout/shapes.ts";
import { sheetOf, withSheet } from "../store/sheets.ts";

/** With the instance's values written into them, or why they cannot be. */
function filledNodes(flow: Flow, agent: Agent, name: string, subflow: Subflow): Agent["nodes"] | string {
  const given = givenBy(agent.nodes[name] as FlowNode);
  if (stringsIn(given).some(({ text }) => paramHolesIn(text).length > 0)) {
    const read = namesRead(subflow.nodes, "params", Object.keys(subflow.params ?? {}));
    return read.every((param) => paramNamedBy(own(given, param)) === param)
      ? subflow.nodes
      : `Give each parameter of "${name}" a plain value, or pass each on under its own name. It cannot be turned into nodes with a mix.`;
  }
  const expansion = expansionOf(agent, flow, catalog);
  const scope = typeof expansion === "object" ? expansion.scopes[0]?.inner.get(name) : undefined;
  const members = Object.keys(subflow.nodes).map(
    (node) =>
      scope?.inner.get(node)?.instance ??
      (typeof expansion === "object" ? expansion.members.get(`${name}/${node}`) : undefined),
  );
  if (!scope || members.some((member) => member?.scope !== scope || member.findings.length > 0))
    return `Fix the problems of "${name}" first: its parameters cannot be filled in.`;
  return Object.fromEntries(members.map((member) => [member?.name, member?.node]));
}

/** The inner cards start where the instance was, and what lies to the right of it makes room. */
function placed(agent: Agent, name: string, subflow: Subflow, hasGate: boolean): Pick<Agent, "layout" | "notes"> {
  const [at, inner] = [own(agent.layout, name), only(subflow.layout, Object.keys(subflow.nodes))];
  const extent = around(Object.values(inner).map((place) => cardAt(place)));
  const rest = hasGate ? agent.layout : without(agent.layout, [name]);
  if (!at || !extent) return { layout: rest, notes: agent.notes };
  const left = at[0] + (hasGate ? COLUMN : 0);
  const shifted = ([x, y]: Point): Point => [x - extent.x + left, y - extent.y + at[1]];
  const beside = Object.values(rest ?? {}).filter(
    ([x, y]) => x > at[0] && y > at[1] - COLUMN / 2 && y < at[1] + extent.height,
  );
  const room = Math.max(0, left + extent.width - cardAt(at).width + COLUMN - Math.min(...beside.map(([x]) => x)));
  const names = freeNames(subflow.notes, agent.notes);
  const notes = Object.entries(subflow.notes ?? {}).map(([key, note]) => [
    names.get(key),
    { ...note, at: shifted(note.at) },
  ]);
  return {
    layout: { ...mapValues(rest, ([x, y]): Point => [x > at[0] ? x + room : x, y]), ...mapValues(inner, shifted) },
    notes: { ...agent.notes, ...Object.fromEntries(notes) },
  };
}

export function inlined(flow: Flow, sheet: string, name: string): { flow: Flow; nodes: string[] } | string {
  const agent = sheetOf(flow, sheet) as Agent;
  const instance = agent.nodes[name] as FlowNode;
  const [use, hasGate] = [`${instance.use}`, instance.when !== undefined];
  const others = hasGate ? agent.nodes : without(agent.nodes, [name]);
  const names = freeNames(subflowOf(instance, flow)?.nodes, others);
  const renamed = [...names].reduce(
    (now, [old, fresh]) => (old === fresh ? now : renameNodeIn(now, { subflow: use }, old, fresh)),
    flow,
  );
  const subflow = subflowOf(instance, renamed) as Subflow;
  const filled = filledNodes(renamed, agent, name, subflow);
  if (typeof filled === "string") return filled;

  const feeds = hasGate ? [name] : (instance.from ?? []);
  const fromInside = (wire: string): string[] => (parsePortRef(wire).node === SUBFLOW_INPUT ? feeds : [wire]);
  const fromOutput = (port: string): string[] => [
    ...(own(subflow.outputs, port) ?? []).flatMap(fromInside),
    ...(hasGate && port === MAIN_PORT ? [`${name}:else`] : []),
  ];
  const wired = (node: FlowNode, ports: (wire: string) => string[]): FlowNode =>
    withMember(node, "from", [...new Set(node.from?.flatMap(ports))]);
  const gate = hasGate
    ? {
        [name]: withMember<FlowNode, "from">(
          { type: specOfKind("guard").type, when: instance.when },
          "from",
          instance.from,
        ),
      }
    : {};
  const inner = mapValues({ ...gate, ...mapValues(filled, (node) => wired(node, fromInside)) }, (node) =>
    instance.disabled ? { ...node, disabled: true } : node,
  );

  // The instance's `error` port takes the failures that no other wire does.
  const outer = without(agent.nodes, [name]);
  const wiresIn = (nodes: Agent["nodes"]): string[] =>
    Object.values(nodes).flatMap(({ from = [], disabled }) => (disabled ? [] : from));
  const taken = wiresIn(outer)
    .map(parsePortRef)
    .flatMap(({ node, port }) => (node === name ? fromOutput(port) : []));
  const used = [...wiresIn(inner), ...taken];
  const unhandled = Object.keys(inner)
    .filter(
      (node) =>
        specOf(inner[node])?.kind !== "connection" ||
        used.some((wire) => parsePortRef(wire).node === node && !wire.endsWith(":status")),
    )
    .map((node) => formatPortRef({ node, port: "error" }))
    .filter((port) => !used.includes(port));
  const behind = (wire: string): string[] => {
    const { node, port } = parsePortRef(wire);
    return node !== name ? [wire] : port === "error" ? unhandled : fromOutput(port);
  };
  const isFed = ({ from = [] }: FlowNode): boolean => from.some((wire) => parsePortRef(wire).node === name);

  const entries = hasGate ? [name] : Object.keys(filled).filter((node) => filled[node]?.from?.includes(SUBFLOW_INPUT));
  const entering = (test: FlowTest): FlowTest => ({
    ...test,
    input: test.input.flatMap(({ after, ...input }) => {
      const all =
        input.into === name
          ? entries.map((into) => ({ ...input, into }))
          : [input.from === undefined ? input : { ...input, from: behind(input.from)[0] ?? input.from }];
      return all.map((one, index) => (index === 0 && after !== undefined ? { after, ...one } : one));
    }),
  });
  const titles = freeNames(subflow.groups, agent.groups);
  const isGrouped = Object.values(agent.groups ?? {}).some(({ nodes }) => nodes.includes(name));
  const innerGroups = Object.entries(isGrouped ? {} : (subflow.groups ?? {})).map(([title, group]) => [
    titles.get(title),
    { ...group, nodes: group.nodes.filter((node) => own(inner, node)) },
  ]);
  const groups = mapValues(agent.groups, (group) => ({
    ...group,
    nodes: group.nodes.flatMap((node) => (node === name ? Object.keys(inner) : node)),
  }));
  const { layout, notes } = placed(agent, name, subflow, hasGate);
  let next: Agent = {
    ...agent,
    nodes: { ...mapValues(outer, (node) => (isFed(node) ? wired(node, behind) : node)), ...inner },
  };
  next = withMember(withMember(next, "layout", layout), "notes", notes);
  next = withMember(
    withMember(next, "groups", { ...groups, ...Object.fromEntries(innerGroups) }),
    "tests",
    mapValues(agent.tests, entering),
  );
  const moves = [...names].map(([old, fresh]): [string, string] => [`${name}/${old}`, fresh]);
  return { flow: withTestsFollowing(withSheet(flow, sheet, next), sheet, moves), nodes: Object.keys(inner) };
}
