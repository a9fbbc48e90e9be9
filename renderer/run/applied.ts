/** Whether the flow on the canvas is still the one that runs. Moving a node or writing a note changes nothing. */

import { create } from "zustand";
import { useShallow } from "zustand/react/shallow";
import {
  type Agent,
  type Flow,
  type FlowNode,
  own,
  parsePortRef,
  type Shared,
  SUBFLOW_INPUT,
} from "../../engine/flow/model.ts";
import { expandAgent } from "../../engine/flow/reuse/expand.ts";
import { isInstance, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { stringsIn } from "../../engine/flow/spec/schema-walk.ts";
import { referencesIn } from "../../engine/flow/variable-syntax.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { runnable } from "../../host/api/run.ts";
import { catalog } from "../../nodes/catalog.ts";
import { useDrafts } from "../store/drafts.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { isPlainWire, portsBehind, runningNode } from "../store/instances.ts";
import type { Wire } from "../store/selection.ts";
import { isEnd } from "../store/sheets.ts";
import { useChangedSecrets } from "../variables/secrets.ts";
import { agentState, runState, useAgents } from "./live.ts";

export const useApplied = create<Record<string, Agent["nodes"]>>(() => ({}));
export const useAppliedShared = create<Shared>(() => ({}));

/** The agents that run with an old value of a secret. The flow names only the variable, so it shows no change. */
const useOldSecrets = create<{ agents: readonly string[] }>(() => ({ agents: [] }));

export function followSecrets(): void {
  useChangedSecrets.subscribe(({ names }) => {
    const users = Object.entries(useApplied.getState()).flatMap(([agent, nodes]) =>
      stringsIn(nodes).some(({ text }) => referencesIn(text).some(({ name }) => names.includes(name))) ? [agent] : [],
    );
    useOldSecrets.setState(({ agents }) => ({ agents: [...new Set([...agents, ...users])] }));
  });
}

export function markSecretsApplied(applied: readonly string[]): void {
  useOldSecrets.setState(({ agents }) => ({ agents: agents.filter((name) => !applied.includes(name)) }));
}

/** With its subflows and shared connections written out, as the host reports it. */
export function asItRuns(name: string, flow: Flow): Agent | undefined {
  const agent = own(flow.agents, name);
  return agent && expandAgent(agent, flow, catalog);
}

/** Whether a wire of the open sheet is in the version that runs. */
export function useWireRuns(sheet: string, wire: Wire): boolean {
  const { agent, node } = useEditor(useShallow((state) => runningNode(sheet, wire.to, state)));
  return useApplied((applied) => {
    const nodes = own(applied, agent);
    if (isPlainWire(wire)) return own(nodes, node)?.from?.includes(wire.from) === true;
    if (!nodes) return false;
    const target = own(nodes, node);
    const ports = portsBehind(agent, wire.from);
    const takes = ({ from }: FlowNode): boolean => ports.some((port) => from?.includes(port));
    if (target) return takes(target);
    // No node runs for an instance or an output. What runs behind them must, or the wire is new.
    const [{ flow }, drawn] = [useEditor.getState(), own(currentAgent().nodes, wire.to)];
    if (drawn && Object.values(subflowOf(drawn, flow)?.nodes ?? {}).some(({ from }) => from?.includes(SUBFLOW_INPUT)))
      return Object.entries(nodes).some(([name, inner]) => name.startsWith(`${node}/`) && takes(inner));
    return (isEnd(drawn) || isInstance(drawn)) && ports.some((port) => own(nodes, parsePortRef(port).node));
  });
}

const texts = new WeakMap<FlowNode, string>();

function textOf(node: FlowNode): string {
  const text = texts.get(node) ?? stringifyJson({ ...node, note: undefined });
  texts.set(node, text);
  return text;
}

function differs(applied: Agent["nodes"] | undefined, agent: Agent | undefined): boolean {
  if (!applied || !agent || agent.disabled) return true;
  if (Object.keys(agent.nodes).length !== Object.keys(applied).length) return true;
  return Object.entries(agent.nodes).some(([name, node]) => {
    const old = own(applied, name);
    return !old || textOf(old) !== textOf(node);
  });
}

/** The nodes of a running agent that an Apply would change. With a new secret, any that names a variable. */
export function changedNodes(name: string, flow: Flow): string[] {
  const applied = own(useApplied.getState(), name);
  const hasOldSecret = useOldSecrets.getState().agents.includes(name);
  return Object.entries(asItRuns(name, flow)?.nodes ?? {}).flatMap(([key, node]) => {
    const old = own(applied, key);
    return !old || textOf(old) !== textOf(node) || (hasOldSecret && textOf(node).includes("${")) ? [key] : [];
  });
}

/** Those that run, and those that are new since: a renamed agent is both. One that was left stopped stays so. */
export function agentsToApply(flow: Flow = useEditor.getState().flow): string[] {
  const known = Object.keys(useApplied.getState());
  return [
    ...known.filter((name) => agentState(name) === "running"),
    ...runnable(flow).filter((name) => !known.includes(name)),
  ];
}

/** Whether an agent that runs differs from what is drawn. */
export function hasUnappliedEdits(name: string, flow: Flow): boolean {
  return agentState(name) === "running" && differs(own(useApplied.getState(), name), asItRuns(name, flow));
}

function hasUnapplied(flow: Flow): boolean {
  const applied = useApplied.getState();
  if (runState() === "running" && stringifyJson(flow.shared ?? {}) !== stringifyJson(useAppliedShared.getState()))
    return true;
  return (
    runState() === "running" && agentsToApply(flow).some((name) => differs(own(applied, name), asItRuns(name, flow)))
  );
}

export function useUnapplied(): boolean {
  useApplied();
  useAppliedShared();
  useAgents();
  const outsideFlow = [...useDrafts().agents, ...useOldSecrets().agents];
  return useEditor(({ flow }) => hasUnapplied(flow)) || outsideFlow.some((name) => agentState(name) === "running");
}
