/** The gate in front of every connection that the editor opens. */
import { resolve } from "node:path";
import { startsPrograms } from "../../engine/flow/graph/programs.ts";
import { reachOf } from "../../engine/flow/graph/reach.ts";
import { type Flow, own } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import type { Touch } from "../../engine/flow/spec/spec.ts";
import { type Values, variablesOf } from "../../engine/flow/variables/variables.ts";
import { catalog } from "../../nodes/catalog.ts";
import { HostError } from "../api/protocol.ts";
import type { Part, ReviewedConnection, RunRequirements } from "../api/review.ts";
import { realTarget } from "../disk/real-path.ts";
import { consentsFor, inRealFolder } from "./consent.ts";
import type { Document } from "./document.ts";

/** What would open if only this part were run. A connection can be tested while it is disabled. */
export function partOf(flow: Flow, only: Part | undefined): Flow {
  if (!only) return flow;
  if ("agents" in only) {
    const chosen = Object.entries(flow.agents).filter(([name]) => only.agents.includes(name));
    return onlyUsed({ ...flow, agents: Object.fromEntries(chosen) });
  }
  const plain = expandFlow(flow, catalog);
  const node = own(own(plain.agents, only.agent)?.nodes, only.node);
  return { ...plain, agents: { [only.agent]: { nodes: node ? { [only.node]: { ...node, disabled: false } } : {} } } };
}

/** Resolves symlinks, since an untrusted folder may hold an "audit.log" that leads somewhere else. */
async function withRealPath(touch: Touch, dir: string): Promise<Touch> {
  const { action, target, program } = touch;
  if (program) return { ...touch, program: await inRealFolder(program, dir) };
  if ((action !== "read" && action !== "write") || target.startsWith("${")) return touch;
  const path = resolve(dir, target);
  return { ...touch, target: await realTarget(path).catch(() => path) };
}

function lacksConsent(document: Document, touches: readonly Touch[]): boolean {
  return consentsFor(touches).some((claim) => !document.trust.hasConsented(claim));
}

async function reviewOf(document: Document, flow: Flow): Promise<ReviewedConnection[]> {
  const values = await document.secrets.shownValues();
  const unseen = new Set(document.trust.unseen(flow).map(({ agent, node }) => `${agent}\n${node}`));
  return Promise.all(
    reachOf(flow, catalog, values, true)
      .filter(({ touches, variables }) => touches.length > 0 || variables.length > 0)
      .map(async (reach) => {
        const touches = await Promise.all(reach.touches.map((touch) => withRealPath(touch, document.info.dir)));
        const isUnseen = unseen.has(`${reach.agent}\n${reach.node}`) || lacksConsent(document, touches);
        return { ...reach, touches, unseen: isUnseen };
      }),
  );
}

export async function requirementsOf(document: Document, flow: Flow, always: boolean): Promise<RunRequirements> {
  const values = await document.secrets.values();
  const { names: stored } = await document.secrets.info();
  const variables = variablesOf(flow, catalog).map((variable): RunRequirements["variables"][number] => {
    if (stored.includes(variable.name)) return { ...variable, source: "secrets" };
    if (own(values, variable.name) !== undefined) return { ...variable, source: "environment" };
    return { ...variable, source: variable.required ? "unset" : "default" };
  });
  const review = await reviewOf(document, flow);
  return { variables, review: always || review.some(({ unseen }) => unseen) ? review : undefined };
}

/** The user has agreed to the review of `part` of `flow`. */
export async function approve(document: Document, part: Flow, flow: Flow): Promise<void> {
  const review = startsPrograms(part, catalog) ? await reviewOf(document, part) : [];
  const consents = review.flatMap(({ touches }) => consentsFor(touches).flatMap((claim) => claim ?? []));
  await document.approve(part, flow, consents);
}

/** Throws unless the user has agreed to each command of the flow, as the variables now make it. */
export async function requireConsent(document: Document, flow: Flow): Promise<void> {
  if (!startsPrograms(flow, catalog)) return;
  const lacking = (await reviewOf(document, flow)).find(({ touches }) => lacksConsent(document, touches));
  if (!lacking) return;
  const { agent, node } = lacking;
  throw new HostError(`Review the command of "${node}" first: run or apply the agent "${agent}", which shows it.`);
}

/** The only way to the values of variables, and so to a connection. */
export async function reviewedVariables(document: Document, flow: Flow): Promise<Values> {
  const [unseen] = document.trust.unseen(flow);
  if (unseen) {
    throw new HostError(`Review what the flow accesses first: the connection "${unseen.node}" is not trusted yet.`);
  }
  await requireConsent(document, flow);
  return document.secrets.values();
}
