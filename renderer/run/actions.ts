import { create } from "zustand";
import { isError } from "../../engine/base/problem.ts";
import { type Flow, own } from "../../engine/flow/model.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import { type RunOutcome, runnable } from "../../host/api/run.ts";
import { host } from "../host/client.ts";
import { specOf } from "../layout/shapes.ts";
import { useDrafts } from "../store/drafts.ts";
import { useEditor } from "../store/editor.ts";
import { withSheetsUsed } from "../store/instances.ts";
import { onItsSheet, problemsOf } from "../store/problems.ts";
import { ask, toast } from "../ui/kit.ts";
import {
  agentsToApply,
  asItRuns,
  changedNodes,
  followSecrets,
  hasUnappliedEdits,
  markSecretsApplied,
  useApplied,
  useAppliedShared,
} from "./applied.ts";
import { receiveLines } from "./console.ts";
import { forgetFailures, markFailuresEarlier, reachedBy, resetFailures } from "./failure-counts.ts";
import { receiveHealth } from "./health.ts";
import { withInstanceStats } from "./instance-stats.ts";
import { agentState, receiveStats, runState, useAgents } from "./live.ts";
import { receiveRates } from "./rates.ts";
import { readyTo, useAttempt } from "./ready.ts";
import { confirmBeforeConnect } from "./requirements.ts";
import { showReview } from "./review-dialog.tsx";

/** The folder that the flow still runs in, once it has been saved into another. */
export const useElsewhere = create<{ dir?: string; takesState?: boolean }>(() => ({}));

/** Notes what is about to change, and returns what to call once it has. */
function prepareToSettle(agents: readonly string[], flow: Flow): () => void {
  const changes = agents.map((name) => [name, agentState(name) === "running" && changedNodes(name, flow)] as const);
  const edited = agents.filter((name) => hasUnappliedEdits(name, flow));
  const began = Date.now();
  return () => {
    for (const [name, changed] of changes) {
      if (changed) forgetFailures(name, reachedBy(changed, asItRuns(name, flow)?.nodes ?? {}));
      else resetFailures(name, began);
    }
    for (const name of edited)
      markFailuresEarlier(name, Object.keys({ ...own(flow.agents, name)?.nodes, ...asItRuns(name, flow)?.nodes }));
    markSecretsApplied(agents);
  };
}

/** Returns whether it went through. Nothing is asked about a flow that the host would refuse anyway. */
export async function attempt(
  verb: "run" | "apply",
  agents: string[],
  send = (flow: Flow): Promise<RunOutcome> => host.call("run.apply", { flow, agents }),
): Promise<boolean> {
  if (!readyTo(verb, agents)) return false;
  const { flow } = useEditor.getState();
  useAttempt.setState({ busy: true, refusal: undefined });
  try {
    const sheets = withSheetsUsed(flow, agents);
    let problems = problemsOf(flow).filter(
      (found) => isError(found) && (found.agent === undefined || sheets.includes(found.agent)),
    );
    if (problems.length === 0) {
      if (!(await confirmBeforeConnect(flow, { agents }, verb))) return false;
      const settle = prepareToSettle(agents, flow);
      ({ problems } = await send(flow));
      if (problems.length === 0) settle();
    }
    if (problems.length > 0) useAttempt.setState({ refusal: { verb, problems: problems.map(onItsSheet) } });
    return problems.length === 0;
  } finally {
    useAttempt.setState({ busy: false });
  }
}

/** Starts every enabled agent, or the one that is named. */
export async function run(only?: string): Promise<void> {
  const agents = runnable(useEditor.getState().flow).filter((name) => only === undefined || name === only);
  if (agents.length > 0) await attempt("run", agents);
  else toast("There is nothing to run. Add a connection from the palette, or enable the agent.");
}

export async function apply(): Promise<void> {
  if (await attempt("apply", agentsToApply())) toast("The changes are live.", { tone: "ok" });
}

export async function stop(agent?: string): Promise<void> {
  useAttempt.setState({ refusal: undefined });
  await host.call("run.stop", { agent });
}

export async function restart(): Promise<void> {
  const agents = agentsToApply();
  if (!readyTo("run", agents)) return;
  await stop();
  await attempt("run", agents);
}

function fateOfQueues(): string[] {
  const nodes = Object.values(useApplied.getState()).flatMap((agent) => Object.values(agent));
  const queues = nodes.flatMap((node) => {
    const spec = specOf(node);
    return (spec?.kind === "connection" && spec.innerQueue?.(writtenOf(spec.settings, node))) || [];
  });
  const onDisk = queues.filter(({ durable }) => durable);
  // A queue is on disk if any of its nodes says so.
  const inMemory = queues.filter(({ name, durable }) => !durable && !(name && onDisk.some((one) => one.name === name)));
  return [
    onDisk.length > 0 &&
      "Messages from a queue on disk stay in it for the next run, and one that is being sent may arrive twice.",
    inMemory.length > 0 && "Messages in a queue in memory are lost.",
  ].filter((text) => text !== false);
}

/** For a graceful stop that takes too long. It asks, so that a double click on Stop cuts nothing short. */
export async function stopNow(): Promise<void> {
  const stopped = new AbortController();
  const unsubscribe = useAgents.subscribe(() => runState() === "stopping" || stopped.abort());
  const answer = await ask({
    title: "Stop without finishing?",
    description: [
      ...fateOfQueues(),
      "A broker redelivers unfinished messages. Messages from a source that cannot redeliver, such as a chat, go to the Failed list.",
    ].join(" "),
    choices: [{ value: "now", label: "Stop now", variant: "danger" }],
    signal: stopped.signal,
  }).finally(unsubscribe);
  if (answer && runState() === "stopping") await host.call("run.stop", { now: true });
}

export async function reviewFlow(): Promise<void> {
  await showReview(await host.call("review.check", { flow: useEditor.getState().flow, always: true }));
}

export function followRuns(): void {
  followSecrets();
  const receive = withInstanceStats((update) => {
    receiveRates(update);
    receiveStats(update);
  });
  for (const listener of [receive, receiveHealth]) host.on("run.stats", listener);
  host.on("run.console", receiveLines);
  host.on("run.applied", (applied) => useApplied.setState(applied, true));
  host.on("run.shared", (shared) => useAppliedShared.setState(shared, true));
  host.on("run.elsewhere", (place) => useElsewhere.setState(place, true));
  useDrafts.subscribe(({ problems }, before) => {
    if (problems.length < before.problems.length) useAttempt.setState({ refusal: undefined });
  });
  useEditor.subscribe((state, before) => {
    if (state.flow !== before.flow && useAttempt.getState().refusal) useAttempt.setState({ refusal: undefined });
  });
}
