/** The open flow. Every change goes through `edit`, so no command writes its own undo. */

import { create } from "zustand";
import { type Agent, FLOW_VERSION, type Flow, type FlowNode, own } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import { continueFrom, shareFrom } from "./folds.ts";
import { back, emptyHistory, forward, type History, record } from "./history.ts";
import { withRoomMade } from "./room.ts";
import { NOTHING, type Selection, within } from "./selection.ts";
import { sheetOf, subflowOfSheet, withSheet } from "./sheets.ts";

interface Snapshot {
  flow: Flow;
  /** The sheet whose tab is open: an agent's name, or `:NAME` for a subflow. */
  agent: string;
  selection: Selection;
}

export interface EditorState extends Snapshot {
  /** The flow as its file has it. */
  saved: Flow | undefined;
  history: History<Snapshot>;
  /** Goes up whenever another flow is opened. */
  opened: number;
  /** By a subflow's sheet: the instance that was chosen to be shown in it. */
  instances: Readonly<Record<string, { agent: string; node: string }>>;
}

export interface EditOptions {
  /** Edits with the same key in quick succession are one undo step, such as the keystrokes in one field. */
  coalesce?: string;
  /** The selection afterwards. */
  select?: Partial<Selection>;
  /** The tab that is open afterwards. */
  agent?: string;
}

const NO_AGENT: Agent = { nodes: {} };

function blankFlow(): Flow {
  return { version: FLOW_VERSION, agents: { main: { nodes: {} } } };
}

export const useEditor = create<EditorState>(() => {
  const flow = blankFlow();
  return { flow, saved: flow, agent: "main", selection: NOTHING, history: emptyHistory, opened: 0, instances: {} };
});

export function currentAgent(state: Snapshot = useEditor.getState()): Agent {
  return sheetOf(state.flow, state.agent) ?? NO_AGENT;
}

useEditor.subscribe((state, before) => {
  shareFrom(state.flow);
  if (state.opened !== before.opened || state.agent !== before.agent) continueFrom(undefined);
  if (currentAgent(state) !== currentAgent(before)) continueFrom(currentAgent(state));
});

/** With the settings that it takes from a shared connection of the open flow. */
export function inEffect(node: FlowNode): FlowNode {
  return withShared(node, useEditor.getState().flow);
}

/** The name of the selected node, if exactly one is. */
export function selectedNode({ selection }: Snapshot = useEditor.getState()): string | undefined {
  return selection.nodes.length === 1 ? selection.nodes[0] : undefined;
}

/** The name of the subflow whose tab is open, if one's is. */
export function openSubflow({ flow, agent }: Snapshot = useEditor.getState()): string | undefined {
  return own(flow.agents, agent) ? undefined : subflowOfSheet(agent);
}

export function isAgentOpen(): boolean {
  return openSubflow() === undefined;
}

export function isDirty(state: EditorState = useEditor.getState()): boolean {
  return state.flow !== state.saved;
}

function settled(flow: Flow, wanted: string, selection: Selection): Snapshot {
  const agent = sheetOf(flow, wanted);
  if (agent) return { flow, agent: wanted, selection: within(selection, agent) };
  return { flow, agent: Object.keys(flow.agents)[0] ?? "", selection: NOTHING };
}

/** Opens a flow and forgets the history. `keepView` is for a new version of the same file. */
export function load(flow: Flow, { dirty = false, keepView = false } = {}): void {
  useEditor.setState((state) => ({
    ...(keepView ? settled(flow, state.agent, state.selection) : settled(flow, "", NOTHING)),
    saved: dirty ? undefined : flow,
    history: emptyHistory,
    opened: keepView ? state.opened : state.opened + 1,
  }));
}

/** Takes the very flow that was written, since edits may have been made meanwhile. */
export function markSaved(flow: Flow): void {
  useEditor.setState(({ history }) => ({ saved: flow, history: { ...history, last: undefined } }));
}

/** The recipe returns a new flow and shares what it leaves alone; returning the old one does nothing. */
export function edit(recipe: (flow: Flow) => Flow, options: EditOptions = {}): void {
  const { flow, agent, selection, history } = useEditor.getState();
  const next = recipe(flow);
  if (next === flow) return;
  useEditor.setState({
    ...settled(
      withRoomMade(flow, next),
      options.agent ?? agent,
      options.select ? { ...NOTHING, ...options.select } : selection,
    ),
    history: record(history, { flow, agent, selection }, options.coalesce, Date.now()),
  });
}

/** Makes several edits one step for Undo. */
export function asOneStep(edits: () => void): void {
  const { flow, agent, selection, history } = useEditor.getState();
  edits();
  if (useEditor.getState().flow !== flow)
    useEditor.setState({ history: record(history, { flow, agent, selection }, undefined, Date.now()) });
}

/** Edits the agent, or the subflow, whose tab is open. */
export function editAgent(recipe: (agent: Agent) => Agent, options?: EditOptions): void {
  const name = useEditor.getState().agent || "main";
  edit((flow) => {
    const agent = sheetOf(flow, name) ?? NO_AGENT;
    const next = recipe(agent);
    return next === agent ? flow : withSheet(flow, name, next);
  }, options);
}

export function editNode(name: string, recipe: (node: FlowNode) => FlowNode, options?: EditOptions): void {
  editAgent((agent) => {
    const node = own(agent.nodes, name);
    const next = node && recipe(node);
    return !next || next === node ? agent : { ...agent, nodes: { ...agent.nodes, [name]: next } };
  }, options);
}

function travel(step: typeof back<Snapshot>): void {
  const { flow, agent, selection, history } = useEditor.getState();
  const moved = step(history, { flow, agent, selection });
  if (moved) useEditor.setState({ ...moved[0], history: moved[1] });
}

export function undo(): void {
  travel(back);
}

export function redo(): void {
  travel(forward);
}

export function select(selection: Partial<Selection>): void {
  useEditor.setState({ selection: within({ ...NOTHING, ...selection }, currentAgent()) });
}

export function showAgent(name: string): void {
  useEditor.setState((state) => (state.agent === name ? state : settled(state.flow, name, NOTHING)));
}
