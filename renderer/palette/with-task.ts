/** Puts a task's nodes into an agent, in a row and wired. */

import type { Path } from "../../engine/base/problem.ts";
import { type Agent, type FlowNode, parsePortRef, settingsOf } from "../../engine/flow/model.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import type { Task } from "../../engine/flow/spec/task.ts";
import { inserted, type Site } from "../edits/add.ts";
import { type Added, newNode, onwardPort, withNode, withWireOnward } from "../edits/graph.ts";
import { freeName } from "../edits/records.ts";
import { adopting } from "../edits/sharing.ts";
import { placeAfter } from "../edits/wiring.ts";
import { specOfKind } from "../layout/shapes.ts";
import { useEditor } from "../store/editor.ts";
import { answerPathAt, isAwaited, portsNamed, portToAnswer, sourceAnswered, withoutAnswersFrom } from "./task-wires.ts";

export interface TaskSite extends Site {
  /** The user did not choose the position. */
  isFree?: boolean;
}

/** `name` is the last of the row, where the next node is wired. */
export interface AddedTask extends Added {
  first?: { node: string; setting: Path };
}

/** `others` are the flow's nodes, in all its agents. */
function nodeOf(spec: NodeSpec, { settings }: Task, others: readonly FlowNode[]): FlowNode {
  const alike = others.filter(({ type }) => type === spec.type).map(settingsOf);
  const own = structuredClone(typeof settings === "function" ? settings(alike) : settings);
  const entries = Object.entries({ ...newNode(spec), ...own }).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as FlowNode;
}

function pathOf(dotted: string): Path {
  return dotted.split(".").map((step) => (/^\d+$/.test(step) ? Number(step) : step));
}

/** Undefined if it answers a source, and the agent has none. */
export function withTask(
  start: Agent,
  spec: NodeSpec,
  task: Task,
  site: TaskSite,
  others: readonly FlowNode[],
): AddedTask | undefined {
  const source = task.answers && sourceAnswered(start, spec, task, site.from);
  if (task.answers && source === undefined) return undefined;
  let agent = start;
  let feeds = site.from === undefined || site.to !== undefined ? [] : [site.from];
  // What the user drags or wires gets no wire that they did not draw.
  if (source !== undefined && site.isFree) feeds = [portToAnswer(agent, source, site.from)];
  if (task.port !== undefined && (site.isFree || site.from === undefined)) feeds = portsNamed(agent, task.port);
  if (source !== undefined && task.unanswered)
    agent = withoutAnswersFrom(
      agent,
      source,
      feeds.filter((from) => from.endsWith(":else")),
    );
  const isOfFailure = feeds.some((from) => parsePortRef(from).port === "error");
  const hasCaller = feeds.some((from) => isAwaited(agent, from));
  const [feeder] = feeds;
  const into = feeder === undefined ? undefined : answerPathAt(agent, feeder);
  const sink = task.sink && {
    ...task.sink,
    ...(into !== undefined && task.sinkAfterAnswer?.(into)),
    ...(isOfFailure && task.sinkOnError),
  };
  let at = site.isFree && feeder !== undefined ? placeAfter(agent, parsePortRef(feeder).node) : site.at;
  const row: string[] = [];
  const add = (wanted: string, node: FlowNode): string => {
    const added = withNode(agent, wanted, { ...structuredClone(node), ...(feeds.length > 0 && { from: feeds }) }, at);
    agent = added.agent;
    row.push(added.name);
    [feeds, at] = [[onwardPort(agent, added.name) ?? added.name], placeAfter(agent, added.name)];
    return added.name;
  };

  for (const [name, node] of Object.entries(task.before ?? {})) add(name, node);
  const own = adopting(
    { ...nodeOf(spec, task, others), ...(hasCaller && task.forCaller) },
    spec,
    useEditor.getState().flow,
  );
  const connection = source ?? freeName(spec.type === task.name ? `${spec.type}-connection` : spec.type, agent.nodes);
  const main = add(task.name, sink ? { type: specOfKind("sink").type, connection, ...sink } : own);
  if (task.sink && source === undefined) agent = { ...agent, nodes: { ...agent.nodes, [connection]: own } };
  for (const [name, node] of Object.entries(task.after ?? {})) add(name, node);

  const name = row.at(-1) ?? main;
  const { from, to } = site;
  if (to !== undefined)
    agent = from === undefined ? withWireOnward(agent, name, to) : inserted(agent, { from, to }, name);
  const [, ofSink, setting] = /^(sink\.)?(.+)/.exec(task.first ?? "") ?? [];
  const node = task.sink && !ofSink ? connection : main;
  return { agent, name, ...(setting && { first: { node, setting: pathOf(setting) } }) };
}
