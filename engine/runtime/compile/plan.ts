/** Everything about starting an agent that can go wrong, done before anything is opened or changed. */

import { join, resolve } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { createLog, type Log } from "../../base/log.ts";
import { type Finding, FlowError, isError, type Problem, problemAt } from "../../base/problem.ts";
import type { ConnectorContext } from "../../contracts/connector.ts";
import type { ConnectionType, NodeType } from "../../contracts/node-type.ts";
import { contextOf, graphOf, type Vertex } from "../../flow/graph/graph.ts";
import { tableBehind } from "../../flow/graph/table-layout.ts";
import { connectionsOfSinks, watchOf } from "../../flow/graph/watch.ts";
import { type Agent, type Settings, settingsOf } from "../../flow/model.ts";
import { parseFilled } from "../../flow/spec/schema-findings.ts";
import { formatOf, writtenOf } from "../../flow/spec/settings.ts";
import type { TableLayout, WatchStatus } from "../../flow/spec/spec.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import { fillVariables } from "../../flow/variables/variables.ts";
import { legacyCharsetNamed } from "../../language/charset.ts";
import type { Expected } from "../../language/expected.ts";
import { stringifyJson } from "../../language/json.ts";
import { MessageRedactor } from "../../secrets/message-redactor.ts";
import type { ConnectorSetup } from "../connections/connection.ts";
import { stateFile, stateOfCopies } from "../state/state-file.ts";
import { type StateLocation, stateFileName, stateFolder } from "../state/state-folder.ts";
import { expectations } from "./expectations.ts";
import type { RunOptions } from "./options.ts";
import { type OnTrail, Trails } from "./trails.ts";

export interface PlannedConnection {
  type: ConnectionType;
  reads: boolean;
  settings: Settings;
  /** Equal for equal settings, so that a live edit can tell what changed. */
  fingerprint: string;
  setup: ConnectorSetup;
}

export interface Plan {
  /** The names that tell this flow from others in a store. Undefined in a simulation, which uses none. */
  storePlace: readonly string[] | undefined;
  vertices: ReadonlyMap<string, Vertex>;
  types: ReadonlyMap<string, NodeType>;
  connections: ReadonlyMap<string, PlannedConnection>;
  /** Those that no message can reach: they, or their connections, are disabled, or nothing is wired into them. */
  idleSinks: ReadonlySet<string>;
  /** What later nodes expect of a source's content, or of a sink's answer. */
  expectedOf(node: string): Expected;
  throughQueues(node: string): OnTrail | undefined;
}

const NO_CONSENT: Finding = {
  message: "This connection starts a program, which needs your consent.",
  fix: "If you trust the flow, add --allow-commands (in the library, allowCommands). swarmwire check --reach shows the command.",
};

export function logOf(
  agent: string | undefined,
  node: string | undefined,
  { log }: RunOptions,
  redactor: Redactor,
): Log {
  const { hide } = new MessageRedactor(redactor);
  return createLog(
    { debug: log.debug, write: (entry) => log.write({ ...entry, message: hide(entry.message) }) },
    { agent, node },
  );
}

/** A node's own exception, as a problem of the flow. */
export function findingOf(error: unknown): Finding {
  return { message: messageOf(error), fix: "Check this node's settings." };
}

export function statePathOf(
  agent: string,
  node: string,
  { replica, ...location }: StateLocation & Pick<RunOptions, "replica">,
): string {
  return join(stateFolder(location), stateFileName(agent, node, ...(replica === undefined ? [] : [replica])));
}

function contextFor(agent: string, node: string, options: RunOptions, redactor: Redactor): ConnectorContext {
  const { dir, replica, environment, stdio } = options;
  const path = statePathOf(agent, node, options);
  const state = {
    ...stateFile(path, statePathOf(agent, node, { dir, replica, environment })),
    ofCopies: () => stateOfCopies(path, options),
  };
  return {
    flow: options.name,
    agent,
    node,
    log: logOf(agent, node, options, redactor),
    addSecret: (value) => redactor.addRenewed(`${agent}/${node}`, value),
    hide: (text) => redactor.hide(text),
    environment: (name) => options.variables[name] ?? process.env[name],
    path: (file) => resolve(dir, file),
    state,
    replica,
    stdio,
    attended: options.attended,
    services: options.services,
  };
}

/** A watched source neither follows nor moves what its wired runs have saved. */
function watchingContext(status: WatchStatus): Pick<ConnectorContext, "state" | "watching"> {
  return {
    state: { read: async () => undefined, write: async () => {} },
    watching: { update: (found) => Object.assign(status, found) },
  };
}

/** Returns what is wrong with the connection, if anything is. With `ofSinks`, it is watched if it has no other job. */
export function planConnection(
  agent: string,
  vertex: Vertex,
  type: ConnectionType,
  options: RunOptions,
  redactor: Redactor,
  table?: TableLayout,
  ofSinks?: ReadonlySet<string>,
): PlannedConnection | Finding[] {
  const { spec } = type;
  const context = contextOf(agent, vertex);
  const planned = (
    settings: Settings,
    connector: ConnectorSetup["connector"],
    watch?: WatchStatus,
  ): PlannedConnection => ({
    type,
    reads: watch?.reads ?? context.reads,
    settings,
    fingerprint: stringifyJson([spec.type, settings, table, watch, connector.queue?.key]),
    setup: {
      connector,
      format: formatOf(spec, settings),
      charset: typeof settings.encoding === "string" ? legacyCharsetNamed(settings.encoding) : undefined,
      retries: typeof settings.retries === "number" ? settings.retries : undefined,
      maxBytes: Number(settings.maxBytes ?? MAX_MESSAGE_BYTES),
      quiet: options.simulation !== undefined,
      watch,
    },
  });
  const filled = fillVariables(spec.settings, settingsOf(vertex.node), options.simulation ? {} : options.variables);
  redactor.addSettings(spec.settings, filled.settings, filled.secrets);
  if (options.simulation)
    return planned(writtenOf(spec.settings, { type: spec.type, ...filled.settings }), options.simulation.connector);
  // Every connector is made below, so nothing can start a program without passing here.
  if (spec.program && options.allowCommands !== true) return [NO_CONSENT];
  if (filled.unset.length > 0) return filled.unset;
  const parsed = parseFilled(spec.settings, filled.settings);
  if ("findings" in parsed) return parsed.findings;
  const errors = (spec.check?.(parsed.value, context) ?? []).filter(({ severity }) => severity !== "warning");
  if (errors.length > 0) return errors;
  const watch = ofSinks && watchOf(vertex, spec, parsed.value, ofSinks);
  const status = watch && { reads: watch.reads, note: watch.note };
  const settings = { ...parsed.value, ...watch?.settings };
  try {
    const given = {
      ...contextFor(agent, vertex.name, options, redactor),
      ...(status && watchingContext(status)),
      table,
    };
    return planned(settings, type.create(settings, given), status);
  } catch (error) {
    return [findingOf(error)];
  }
}

export function nodeProblems(agent: string, node: string, findings: readonly Finding[], { hide }: Redactor): Problem[] {
  return findings.map(({ setting = [], message, fix }) =>
    problemAt(["agents", agent, "nodes", node, ...setting], { message: hide(message), fix: hide(fix) }),
  );
}

/** The agent must have passed `checkFlow`. Throws a `FlowError` for what only shows once variables are filled in. */
export async function planAgent(
  name: string,
  agent: Agent,
  options: RunOptions,
  redactor: Redactor,
  trails = new Trails({ [name]: agent }, options.catalog, options.variables),
): Promise<Plan> {
  const throughQueues = (node: string): OnTrail | undefined => trails.from(name, node);
  const { vertices } = graphOf(agent, options.catalog);
  const used = new Set([...vertices.values()].map(({ node }) => node.type));
  const types = new Map(await Promise.all([...used].map(async (type) => [type, await options.load(type)] as const)));
  const connections = new Map<string, PlannedConnection>();
  const problems: Problem[] = [];
  const ofSinks = options.attended ? connectionsOfSinks(agent) : undefined;
  for (const vertex of vertices.values()) {
    const type = types.get(vertex.node.type);
    if (type?.kind !== "connection") continue;
    const { vertex: start, trail } = throughQueues(vertex.name) ?? { vertex, trail: { vertices } };
    const table = type.spec.source?.cutsRows && tableBehind(start, trail.vertices, options.catalog);
    const result = planConnection(name, vertex, type, options, redactor, table, ofSinks);
    if (Array.isArray(result)) problems.push(...nodeProblems(name, vertex.name, result, redactor));
    else connections.set(vertex.name, result);
  }
  if (problems.some(isError)) throw new FlowError(problems);
  const sinks = Object.entries(agent.nodes).filter(([, { type }]) => options.catalog.get(type)?.kind === "sink");
  const idleSinks = new Set(sinks.flatMap(([sink]) => (vertices.get(sink)?.inputs.length ? [] : sink)));
  const { simulation, name: own = "", exportedFrom: flow = own, environment } = options;
  const storePlace = simulation ? undefined : [flow, ...(environment === undefined ? [] : [environment])];
  return {
    storePlace,
    vertices,
    types,
    connections,
    idleSinks,
    throughQueues,
    expectedOf: expectations(vertices, agent, options.catalog),
  };
}
