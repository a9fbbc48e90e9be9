/** Which ports feed a task that answers a sender, or that takes the messages of a special port. */

import { graphOf, originsOf } from "../../engine/flow/graph/graph.ts";
import { type Agent, formatPortRef, MAIN_PORT, own, parsePortRef, settingsOf } from "../../engine/flow/model.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import type { Task } from "../../engine/flow/spec/task.ts";
import { formatPath, tryParsePath } from "../../engine/language/path.ts";
import { catalog } from "../../nodes/catalog.ts";
import { removed } from "../edits/graph.ts";
import { sendsThrough, specOf, wiresOf } from "../layout/shapes.ts";
import { inEffect } from "../store/editor.ts";
import { NOTHING } from "../store/selection.ts";

/** The source that a task answers: the one whose messages reach `from`, or else the newest. */
export function sourceAnswered(agent: Agent, { type }: NodeSpec, task: Task, from?: string): string | undefined {
  const sources = Object.entries(agent.nodes)
    .filter(([, node]) => node.type === type && task.answers?.(settingsOf(inEffect(node))))
    .map(([name]) => name);
  return sources.find((name) => from !== undefined && isReachedBy(agent, from, name)) ?? sources.at(-1);
}

function isReachedBy(agent: Agent, from: string, source: string): boolean {
  const { node } = parsePortRef(from);
  const origins = originsOf(graphOf(agent, catalog)).get(node) ?? [];
  return node === source || [...origins].some((origin) => parsePortRef(origin).node === source);
}

/** Whether messages from this port reach a sink that answers `source`. */
function isAnswered(agent: Agent, source: string, port: string): boolean {
  const wires = wiresOf(agent);
  const reached = new Set(wires.filter(({ from }) => from === port).map(({ to }) => to));
  for (const name of reached) for (const { from, to } of wires) if (parsePortRef(from).node === name) reached.add(to);
  return [...reached].some((name) => sendsThrough(own(agent.nodes, name), agent, source));
}

/** Straight after a guard an answer is for the matches, or if they have one already, for the rest. */
export function portToAnswer(agent: Agent, source: string, from: string | undefined): string {
  if (from === undefined || !isReachedBy(agent, from, source)) return source;
  const isTaken = specOf(own(agent.nodes, from))?.kind === "guard" && isAnswered(agent, source, from);
  return isTaken ? formatPortRef({ node: from, port: "else" }) : from;
}

/** The guards on the way to an answer whose `else` has no wire, so that the senders whom they turn away get none. */
export function guardsBefore(agent: Agent, answer: string): string[] {
  const { vertices } = graphOf(agent, catalog);
  const passed = new Set<string>();
  for (let inputs = vertices.get(answer)?.inputs; inputs?.length === 1 && inputs[0] && !passed.has(inputs[0].node); ) {
    passed.add(inputs[0].node);
    inputs = vertices.get(inputs[0].node)?.inputs;
  }
  return [...passed].filter(
    (name) => specOf(own(agent.nodes, name))?.kind === "guard" && !vertices.get(name)?.outputs.has("else"),
  );
}

/** Where the messages of this port hold the answer of the sink that they have just left, with only guards between. */
export function answerPathAt(agent: Agent, from: string, passed: readonly string[] = []): string | undefined {
  const { node: name, port } = parsePortRef(from);
  const node = own(agent.nodes, name);
  if (!node || port !== MAIN_PORT || passed.includes(name)) return undefined;
  const [kind, [before, another] = []] = [specOf(node)?.kind, node.from];
  if (kind === "guard" && before !== undefined && another === undefined)
    return answerPathAt(agent, before, [...passed, name]);
  const path = kind === "sink" && typeof node.into === "string" ? tryParsePath(node.into) : undefined;
  return path && formatPath(path);
}

/** A sender gets one answer, so a new one takes these ports from those that its source has. */
export function withoutAnswersFrom(agent: Agent, source: string, ports: readonly string[]): Agent {
  const wires = wiresOf(agent).filter(
    ({ from, to }) => ports.includes(from) && sendsThrough(own(agent.nodes, to), agent, source),
  );
  return removed(agent, { ...NOTHING, wires });
}

/** That port of every source. */
export function portsNamed(agent: Agent, port: string): string[] {
  return [...graphOf(agent, catalog).vertices.values()]
    .filter(({ node, outputs }) => specOf(node)?.kind === "connection" && outputs.size > 0)
    .map(({ name }) => formatPortRef({ node: name, port }));
}

/** Whether a sender may be waiting for the messages of this port. */
export function isAwaited(agent: Agent, from: string): boolean {
  return Object.entries(agent.nodes).some(
    ([name, node]) =>
      specOf(node)?.tasks?.some((task) => task.unanswered && task.answers?.(settingsOf(inEffect(node)))) &&
      isReachedBy(agent, from, name),
  );
}
