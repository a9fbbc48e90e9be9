/** A retry is a real send through a running agent, so it may first need a Run or an Apply. */

import { type Flow, own } from "../../engine/flow/model.ts";
import type { FailedDetail, FailedPage, Which } from "../../host/api/failed.ts";
import { type RunOutcome, runnable } from "../../host/api/run.ts";
import { host } from "../host/client.ts";
import { counted } from "../messages/format.ts";
import { attempt } from "../run/actions.ts";
import { asItRuns, hasUnappliedEdits } from "../run/applied.ts";
import { agentState } from "../run/live.ts";
import { useFailed } from "../store/failed.ts";
import { ask, toast } from "../ui/kit.ts";
import { whileBusy } from "./actions.ts";
import { inList } from "./list.ts";

const REAL = "A retry is a real send: every branch runs again, also those that succeeded the first time.";

function named(agents: readonly string[], one: string, many: string): string {
  const names = agents.map((name) => `"${name}"`).join(", ");
  return agents.length === 1 ? `The agent ${names} ${one}` : `The agents ${names} ${many}`;
}

/** Resolves to the agents to run or apply first, or to undefined if cancelled. */
async function confirm(
  title: string,
  agents: readonly string[],
  flow: Flow,
  always: boolean,
): Promise<string[] | undefined> {
  const stopped = agents.filter((name) => agentState(name) !== "running");
  const edited = agents.filter((name) => hasUnappliedEdits(name, flow));
  const behind = [...stopped, ...edited];
  if (behind.length === 0 && !always) return [];
  const description = [
    stopped.length > 0 && `${named(stopped, "is", "are")} not running. It starts as with Run, so its sources read too.`,
    edited.length > 0 && `${named(edited, "has", "have")} edits that are not applied yet.`,
    REAL,
  ];
  const label = stopped.length > 0 ? "Run and retry" : edited.length > 0 ? "Apply and retry" : "Retry all";
  const answer = await ask<"drawn" | "running">({
    title,
    description: description.filter(Boolean).join(" "),
    choices: [
      ...(edited.length > 0 && stopped.length === 0
        ? [{ value: "running", label: "Retry without applying" } as const]
        : []),
      { value: "drawn", label, variant: "primary" },
    ],
  });
  return answer && (answer === "drawn" ? behind : []);
}

async function retry(which: Which, title: string, owners: readonly string[]): Promise<void> {
  const { flow, queue } = inList();
  const agents = owners.filter((name) => runnable(flow).includes(name) || agentState(name) === "running");
  if (agents.length === 0)
    return toast("Enable or restore the agent that read it: a retry goes through that agent.", { tone: "warning" });
  if (agents.some((name) => agentState(name) === "stopping"))
    return toast("Wait until the agent has stopped, then retry.", { tone: "warning" });
  const apply = await confirm(title, agents, flow, "all" in which);
  if (!apply) return;
  useFailed.setState({ report: undefined });
  const send = (drawn: Flow): Promise<RunOutcome> =>
    host.call("failed.retry", { flow: drawn, queue, which, apply: apply.length > 0 ? apply : undefined });
  if (apply.length === 0) await send(flow);
  else await attempt(apply.some((name) => agentState(name) === "running") ? "apply" : "run", apply, send);
}

export async function retryOne({ id, agent = "", source = "" }: FailedDetail): Promise<void> {
  const nodes = asItRuns(agent, inList().flow)?.nodes;
  if (nodes && !own(nodes, source))
    return toast(`Give the name "${source}" to the connection that read it: a retry starts there.`, {
      tone: "warning",
    });
  return retry({ id }, "Retry this message?", [agent]);
}

export async function retryAll({ total, newest }: FailedPage): Promise<void> {
  const { flow, queue } = inList();
  const agents = queue ? [queue.agent] : await whileBusy("Checking…", host.call("failed.agents", { flow }));
  await retry({ all: true, upTo: newest }, `Retry ${counted(total, "message")}?`, agents);
}
