/** Sending a real message into the open agent. */

import { type FlowNode, own, SUBFLOW_INPUT, type TestInput } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { runCommand } from "../commands/command.ts";
import { host } from "../host/client.ts";
import { specOf } from "../layout/shapes.ts";
import { attempt } from "../run/actions.ts";
import { asItRuns, hasUnappliedEdits } from "../run/applied.ts";
import { agentState } from "../run/live.ts";
import { readyTo } from "../run/ready.ts";
import { currentAgent, openSubflow, select, useEditor } from "../store/editor.ts";
import { runningAgent, runningNode } from "../store/instances.ts";
import { subflowOfSheet } from "../store/sheets.ts";
import { showPanel } from "../store/view.ts";
import { toastError } from "../ui/kit.ts";
import { counted } from "./format.ts";
import { inAgent, showAll, showNewest } from "./messages.ts";

/** What must happen first, so that the message goes through the flow that is on screen. */
export function stepBeforeSending(): "run" | "apply" | undefined {
  const { flow, agent: sheet } = inAgent();
  const agent = runningAgent(sheet);
  if (agentState(agent) !== "running") return "run";
  return hasUnappliedEdits(agent, flow) ? "apply" : undefined;
}

/** Returns false where the run or the apply was refused or called off. */
async function sendBy(send: (agent: string) => Promise<void>): Promise<boolean> {
  const agent = runningAgent(useEditor.getState().agent);
  if (subflowOfSheet(agent) !== undefined)
    throw new Error("Add this subflow to an agent first: a real message needs a running instance.");
  if (!readyTo("run", [agent])) return false;
  const step = stepBeforeSending();
  if (step && !(await attempt(step, [agent]))) return false;
  showAll();
  showNewest();
  await send(agent);
  showPanel("messages");
  return true;
}

/** A message is sent once, so it must enter at one place of the agent as it runs. */
function entryOf({ from, into = "" }: TestInput): Pick<TestInput, "from" | "into"> {
  const { flow, agent: sheet } = useEditor.getState();
  const running = (name: string): string => runningNode(sheet, name).node;
  const isDoor = from === SUBFLOW_INPUT && openSubflow() !== undefined;
  if (!isDoor && !isInstance(own(currentAgent().nodes, into)))
    return from === undefined ? { into: running(into) } : { from: running(from) };
  const path = isDoor ? running("").slice(0, -1) : running(into);
  const nodes = asItRuns(runningAgent(sheet), flow)?.nodes ?? {};
  const isInside = (name: string): boolean => name.startsWith(`${path}/`);
  const entries = own(nodes, path)
    ? [path]
    : Object.keys(nodes).filter((name) => isInside(name) && nodes[name]?.from?.some((wire) => !isInside(wire)));
  if (entries.length === 1) return { into: entries[0] };
  throw new Error(
    `Choose a node before "${path}" as the entry point. Its input leads to ${counted(entries.length, "node")}.`,
  );
}

export function sendTyped({ from, into, ...message }: TestInput): Promise<boolean> {
  const input = { ...message, ...entryOf({ from, into }) };
  return sendBy((agent) => host.call("debug.send", { agent, input }));
}

/** What the send button on a node's card does: `fire` sends at once, `ask` opens the dialog. Undefined: it has none. */
export function sendModeOf(node: FlowNode | undefined): "fire" | "ask" | undefined {
  const spec = specOf(node);
  if (spec?.kind !== "connection" || !spec.source || node?.disabled) return undefined;
  return spec.source.fires ? "fire" : "ask";
}

/** For that button. It runs the agent, or applies its edits, first if need be. */
export async function sendFrom(name: string): Promise<void> {
  if (sendModeOf(own(currentAgent().nodes, name)) === "fire") {
    const { node } = runningNode(useEditor.getState().agent, name);
    await sendBy((agent) => host.call("debug.fire", { agent, node })).catch(toastError);
    return;
  }
  select({ nodes: [name] });
  await runCommand("debug.send");
}
