/** A subflow is drawn once and runs once for each instance. This goes between a node as drawn and as it runs. */

import { type Flow, type FlowNode, own, parsePortRef, type Settings, SUBFLOW_TYPE } from "../../engine/flow/model.ts";
import { subflowAsAgent } from "../../engine/flow/reuse/as-agent.ts";
import { expandAgent, wiresOf } from "../../engine/flow/reuse/expand.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { paramHolesIn } from "../../engine/flow/reuse/mentions.ts";
import { usedBy } from "../../engine/flow/reuse/used.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import { catalog } from "../../nodes/catalog.ts";
import { currentAgent, type EditorState, openSubflow, selectedNode, showAgent, useEditor } from "./editor.ts";
import type { Wire } from "./selection.ts";
import { sheetOf, sheetOfSubflow, subflowOfSheet } from "./sheets.ts";

/** A node as it runs: one inside an instance is `hot/over`. */
export interface RunningNode {
  agent: string;
  node: string;
}

/** Instances multiply with each level of nesting, and nobody chooses among more. */
const MAX_INSTANCES = 1000;

export function newInstance(subflow: string): FlowNode {
  return { type: SUBFLOW_TYPE, use: subflow };
}

/** The name of the subflow that a node is an instance of. */
export function subflowNameOf(node: FlowNode | undefined): string | undefined {
  return node && isInstance(node) && typeof node.use === "string" ? node.use : undefined;
}

/** Every instance below a sheet, nested ones too, with the name of its subflow. Each comes after the one that it is in. */
function instancesBelow(flow: Flow, sheet: string): Map<string, string> {
  const found = new Map<string, string>();
  const visit = (prefix: string, sheets: readonly string[]): void => {
    for (const [name, node] of Object.entries(sheetOf(flow, sheets.at(-1) ?? "")?.nodes ?? {})) {
      const subflow = subflowNameOf(node);
      if (subflow === undefined || sheets.includes(sheetOfSubflow(subflow)) || found.size >= MAX_INSTANCES) continue;
      found.set(prefix + name, subflow);
      visit(`${prefix}${name}/`, [...sheets, sheetOfSubflow(subflow)]);
    }
  };
  if (flow.subflows) visit("", [sheet]);
  return found;
}

export function pathsTo(flow: Flow, sheet: string, subflow: string): string[] {
  return [...instancesBelow(flow, sheet)].flatMap(([path, name]) => (name === subflow ? [path] : []));
}

const running = new WeakMap<Flow, Map<string, readonly RunningNode[]>>();

/** A subflow's instances in all agents. */
export function runningInstancesOf(flow: Flow, subflow: string): readonly RunningNode[] {
  const known = running.get(flow) ?? new Map<string, readonly RunningNode[]>();
  const instances =
    known.get(subflow) ??
    Object.keys(flow.agents).flatMap((agent) => pathsTo(flow, agent, subflow).map((node) => ({ agent, node })));
  running.set(flow, known.set(subflow, instances));
  return instances;
}

/** The instance whose counts and messages a subflow's sheet shows: the chosen one, or else the first. */
export function shownInstance(sheet: string, state: EditorState = useEditor.getState()): RunningNode | undefined {
  const subflow = subflowOfSheet(sheet);
  if (subflow === undefined) return undefined;
  const [all, chosen] = [runningInstancesOf(state.flow, subflow), own(state.instances, sheet)];
  return all.find(({ agent, node }) => agent === chosen?.agent && node === chosen.node) ?? all[0];
}

export function chooseInstance(sheet: string, instance: RunningNode): void {
  useEditor.setState(({ instances }) => ({ instances: { ...instances, [sheet]: instance } }));
}

/** Opens a tab. A subflow's shows the instance whose card is selected, or one inside that card, if there is one. */
export function openTab(sheet: string): void {
  const { flow, agent: from } = useEditor.getState();
  const [subflow, card] = [subflowOfSheet(sheet), selectedNode()];
  if (subflow !== undefined && card !== undefined && sheet !== from) {
    const selected = runningNode(from, card);
    const isInside = (one: RunningNode | undefined): boolean =>
      one?.agent === selected.agent && `${one.node}/`.startsWith(`${selected.node}/`);
    const instance = [shownInstance(sheet), ...runningInstancesOf(flow, subflow)].find(isInside);
    if (instance) chooseInstance(sheet, instance);
  }
  showAgent(sheet);
}

/** The agent that runs what a sheet shows. */
export function runningAgent(sheet: string, state?: EditorState): string {
  return shownInstance(sheet, state)?.agent ?? sheet;
}

export function runningNode(sheet: string, node: string, state?: EditorState): RunningNode {
  const instance = shownInstance(sheet, state);
  return instance ? { agent: instance.agent, node: `${instance.node}/${node}` } : { agent: sheet, node };
}

export interface DrawnNode {
  sheet: string;
  node: string;
  /** The path of the instance that it is in. Empty for a node of the sheet itself. */
  within: string;
}

/** The cards that a name such as `hot/over` leads through, outermost first. The last is the node itself. */
export function cardsAlong(flow: Flow, sheet: string, node: string, within = ""): DrawnNode[] {
  const nodes = sheetOf(flow, sheet)?.nodes;
  for (let cut = node.indexOf("/"); cut >= 0 && !own(nodes, node); cut = node.indexOf("/", cut + 1)) {
    const name = node.slice(0, cut);
    const subflow = subflowNameOf(own(nodes, name));
    if (subflow === undefined) continue;
    const path = within === "" ? name : `${within}/${name}`;
    return [{ sheet, node: name, within }, ...cardsAlong(flow, sheetOfSubflow(subflow), node.slice(cut + 1), path)];
  }
  return [{ sheet, node, within }];
}

export function drawnNode(flow: Flow, sheet: string, node: string): DrawnNode {
  return cardsAlong(flow, sheet, node).at(-1) as DrawnNode;
}

/** The node that a name such as `hot/over` stands for, as it is written. */
export function nodeAt(flow: Flow, sheet: string, name: string): FlowNode | undefined {
  const { sheet: inner, node } = drawnNode(flow, sheet, name);
  return own(sheetOf(flow, inner)?.nodes, node);
}

/** The card of the open sheet that holds a running node, and that node's name from there on. Undefined: it is elsewhere. */
export function onOpenSheet(
  { agent, node }: RunningNode,
  state: EditorState = useEditor.getState(),
): { card: string; name: string } | undefined {
  const instance = agent === state.agent ? undefined : shownInstance(state.agent, state);
  const prefix = instance ? `${instance.node}/` : "";
  if (agent !== (instance?.agent ?? state.agent) || !node.startsWith(prefix)) return undefined;
  const name = node.slice(prefix.length);
  return { card: cardsAlong(state.flow, state.agent, name)[0]?.node ?? name, name };
}

/** These sheets, and those of the subflows that they use. */
export function withSheetsUsed(flow: Flow, sheets: readonly string[]): string[] {
  const used = sheets.flatMap((sheet) => Object.keys(usedBy(sheetOf(flow, sheet)?.nodes ?? {}, flow).subflows ?? {}));
  return [...new Set([...sheets, ...used.map(sheetOfSubflow)])];
}

/** The ports behind a wire of the open sheet, by their names in the traces and counts of `agent`. */
export function portsBehind(agent: string, wire: string, state: EditorState = useEditor.getState()): string[] {
  const running = agent === state.agent ? wire : runningNode(state.agent, wire, state).node;
  return wiresOf(sheetOf(state.flow, agent) ?? { nodes: {} }, running, state.flow, catalog);
}

/** Whether a wire of the open sheet runs just as it is drawn. */
export function isPlainWire({ from, to }: Wire, state: EditorState = useEditor.getState()): boolean {
  const { nodes } = currentAgent(state);
  return (
    openSubflow(state) === undefined && ![parsePortRef(from).node, to].some((name) => isInstance(own(nodes, name)))
  );
}

/**
 * For a card's text in a subflow. A parameter in a number or a duration is not a valid one, so the card would
 * give that setting's default. It gives the value of the instance that is shown.
 */
export function withShownValues(name: string, node: FlowNode, state: EditorState): FlowNode {
  const [subflow, spec] = [openSubflow(state), catalog.get(node.type)];
  if (subflow === undefined || !spec || isInstance(node)) return node;
  const written: Settings = writtenOf(spec.settings, node);
  const hidden = Object.entries(node).filter(
    ([key, value]) => own(spec.settings.shape, key) && paramHolesIn(`${value}`).length > 0 && written[key] !== value,
  );
  if (hidden.length === 0) return node;
  const place = runningNode(state.agent, name, state);
  const agent = own(state.flow.agents, place.agent);
  const { nodes } = agent ? expandAgent(agent, state.flow, catalog) : subflowAsAgent(state.flow, subflow, catalog);
  return { ...node, ...Object.fromEntries(hidden.map(([key]) => [key, own(nodes, place.node)?.[key]])) };
}
