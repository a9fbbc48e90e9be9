/** What the deployment files need to know of a flow. */

import { FlowError } from "../../../engine/base/problem.ts";
import { contextOf, graphOf, type Vertex } from "../../../engine/flow/graph/graph.ts";
import { reachOf } from "../../../engine/flow/graph/reach.ts";
import { type Flow, settingsOf } from "../../../engine/flow/model.ts";
import { quotedWord } from "../../../engine/flow/spec/command-line.ts";
import { written, writtenOf } from "../../../engine/flow/spec/settings.ts";
import type { Scaling, ScalingQueue } from "../../../engine/flow/spec/spec.ts";
import { variableName } from "../../../engine/flow/variables/secrets.ts";
import { fillVariables, type Variable, variablesOf } from "../../../engine/flow/variables/variables.ts";
import { catalog } from "../../../nodes/catalog.ts";
import { persists } from "../persists.ts";

export const METRICS_PORT = 9464;
/** A drain gives up after ten seconds without progress. This leaves room for one that is slow but moving. */
export const STOP_SECONDS = 60;

/** A queue that replicas compete for. */
export interface SharedQueue extends ScalingQueue {
  /** The variable that holds the broker's whole URL. */
  urlVariable: string;
  /** Whether that is a variable which only the scaler reads, since the flow builds its URL from pieces. */
  extra: boolean;
}

export interface Service {
  /** Valid as the name of a unit, an image and a Kubernetes object. */
  name: string;
  bundle: string;
  variables: Variable[];
  listens: { port: number; udp: boolean; loopback: boolean }[];
  /** The programs that it starts, for which its command line must give consent. */
  programs: string[];
  /** It writes files, keeps anything in its state folder, or a replica must keep its name. */
  stateful: boolean;
  /** Why more replicas would not help, or would do harm. */
  unscalable: string[];
  queues: SharedQueue[];
  /** What its connections need when a replica is removed for good. */
  onRemoval: string[];
}

/** A name from the flow, safe on a comment line of any of the files. */
export function quoted(name: string): string {
  return JSON.stringify(name).replace(/[\u0085\u2028\u2029]/g, " ");
}

/** For the comments of a file that runs the agent in a container. */
export function unreachablePorts({ listens }: Service): string[] {
  return listens
    .filter(({ loopback }) => loopback)
    .map(
      ({ port }) =>
        `The flow listens on port ${port} on loopback only. To be reached from outside a container, it must listen on 0.0.0.0.`,
    );
}

export function consentFlags({ programs }: Service): string[] {
  return programs.length > 0 ? ["--allow-commands"] : [];
}

/** For the comments of a file. `advice` says how to provide the programs there. */
export function programAdvice({ programs }: Service, advice: string): string[] {
  if (programs.length === 0) return [];
  const lines = programs.map((command) => `- ${command}`);
  return ["The flow starts these programs, and is run with --allow-commands, which lets it:", ...lines, advice];
}

/** For the comments of a file that can run several replicas. */
export function removalAdvice({ stateful, onRemoval }: Service): string[] {
  if (!stateful) return [];
  const steps = ["Retry its failed messages, which are on its volume, before you delete that.", ...onRemoval];
  return ["When you remove a replica for good:", ...steps.map((step) => `- ${step.replace(/\s/g, " ")}`)];
}

function addScaling(
  service: Service,
  { lastingName = false, keepsState = false, whyNot, onRemoval, queue }: Scaling,
  agent: string,
  { name, node }: Vertex,
): void {
  service.stateful ||= lastingName || keepsState;
  if (whyNot) service.unscalable.push(`${quoted(`${agent}/${name}`)}: ${whyNot}`);
  if (onRemoval) service.onRemoval.push(`${quoted(`${agent}/${name}`)}: ${onRemoval}`);
  if (!queue) return;
  const whole = /^\$\{(\w+)(:-[^}]*)?\}$/.exec(`${node[queue.urlSetting]}`)?.[1];
  const urlVariable = whole ?? variableName(name, "scaler", "url");
  service.queues.push({ ...queue, urlVariable, extra: whole === undefined });
}

export function serviceOf(flow: Flow, bundle: string): Service {
  if (!/^[\w][\w.-]*$/.test(bundle)) {
    throw FlowError.of(
      `Deployment files cannot refer to a bundle named ${quoted(bundle)}.`,
      "Use letters, digits, dots and dashes.",
    );
  }
  const touches = reachOf(flow, catalog).flatMap((reach) => reach.touches);
  const listens = touches.flatMap(({ action, target, udp = false }) => {
    const port = action === "listen" ? Number(/:(\d+)(?!\S*:\d)/.exec(target)?.[1]) : 0;
    return port ? [{ port, udp, loopback: /^(127\.|localhost|\[::1\])/.test(target) }] : [];
  });
  const stem = bundle
    .replace(/\.[^.]*$/, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 40);
  const service: Service = {
    name: stem.replace(/^[^a-z]+|-$/g, "") || "agent",
    bundle,
    variables: variablesOf(flow, catalog),
    programs: [...new Set(touches.flatMap(({ program }) => (program ? quotedWord(program.words[0] ?? "") : [])))],
    // Webhooks can share a port.
    listens: [...new Map(listens.map((one) => [`${one.port} ${one.udp}`, one])).values()],
    stateful: persists(flow, catalog) || touches.some(({ action }) => action === "write"),
    unscalable: [],
    queues: [],
    onRemoval: [],
  };
  for (const [agentName, agent] of Object.entries(flow.agents).filter(([, { disabled }]) => !disabled)) {
    for (const vertex of graphOf(agent, catalog).vertices.values()) {
      const spec = catalog.get(vertex.node.type);
      const context = contextOf(agentName, vertex);
      const hazard = spec?.replicaHazard?.(writtenOf(spec.settings, vertex.node), context);
      if (hazard) service.unscalable.push(`${quoted(`${agentName}/${vertex.name}`)}: ${hazard}`);
      // Such a connection may save something in a state file, even if it only sends.
      service.stateful ||= hazard !== undefined && spec?.kind === "connection";
      service.stateful ||= spec?.kind !== "connection" && spec?.keepsState === true;
      if (spec?.kind !== "connection") continue;
      const settings = written(spec.settings, fillVariables(spec.settings, settingsOf(vertex.node), {}).settings);
      addScaling(service, spec.scaling?.(settings, context) ?? { keepsState: context.reads }, agentName, vertex);
    }
  }
  return service;
}
