/**
 * A flow's wires as its messages take them: through inner queues, and so from agent to agent. What a node works out
 * from the nodes before and behind it, such as how to escape its text, must not change when a queue is put in a wire.
 */
import { graphOf, type Vertex } from "../../flow/graph/graph.ts";
import { ownQueueName } from "../../flow/graph/queue-name.ts";
import { type Agent, MAIN_PORT, type Settings, settingsOf } from "../../flow/model.ts";
import { connectionNamesOf, formatOf, written } from "../../flow/spec/settings.ts";
import type { Catalog, ConnectionSpec, NodeSpec } from "../../flow/spec/spec.ts";
import { fillVariables, type Values } from "../../flow/variables/variables.ts";
import type { Format } from "../../language/formats.ts";

export interface TrailVertex extends Vertex {
  /** Set where it stands for the `body` of a sink into a queue, which is the `data` of what comes out. */
  body?: unknown;
}

/** The `Plan` of an agent with no queue is one. */
export interface Trail {
  vertices: ReadonlyMap<string, TrailVertex>;
  types: ReadonlyMap<string, { kind: NodeSpec["kind"]; spec: NodeSpec }>;
  connections: ReadonlyMap<string, { type: { spec: ConnectionSpec }; settings: Settings; setup: { format: Format } }>;
}

export interface OnTrail {
  trail: Trail;
  vertex: Vertex;
  /** What stands for its `body`, if it is a sink that sends one into a queue. */
  body?: Vertex | undefined;
}

function nameOf(agent: string, node: string): string {
  return `${agent}\n${node}`;
}

function bodyOf(sink: string): string {
  return `${sink}\nbody`;
}

function inAgent(agent: string, { name, node, inputs, outputs }: Vertex): Vertex {
  const named = (other: string): string => nameOf(agent, other);
  const connection = connectionNamesOf(node).map(named);
  return {
    name: named(name),
    node: connection.length > 0 ? { ...node, connection } : node,
    inputs: inputs.map((input) => ({ ...input, node: named(input.node) })),
    outputs: new Map([...outputs].map(([port, targets]) => [port, targets.map(named)])),
  };
}

/** Wires what feeds each sink of a queue to what reads that queue. `queues` gives the queue of each queue node. */
function bridge(vertices: Map<string, TrailVertex>, queues: ReadonlyMap<string, string>): void {
  const readers = new Map<string | undefined, string[]>();
  for (const [node, queue] of queues)
    readers.set(queue, [...(readers.get(queue) ?? []), ...(vertices.get(node)?.outputs.get(MAIN_PORT) ?? [])]);
  const passing = new Map<string, string[]>();
  for (const { name, node, inputs } of [...vertices.values()]) {
    const targets = connectionNamesOf(node).flatMap((one) => readers.get(queues.get(one)) ?? []);
    if (targets.length === 0 || node.format === "xml") continue;
    const { body } = node;
    const from = body === undefined ? name : bodyOf(name);
    if (body !== undefined)
      vertices.set(from, { name: from, node: { type: "" }, inputs, outputs: new Map([[MAIN_PORT, targets]]), body });
    passing.set(name, body === undefined ? targets : [from]);
    for (const target of targets) vertices.get(target)?.inputs.push({ node: from, port: MAIN_PORT });
  }
  for (const { outputs } of vertices.values()) {
    for (const [port, targets] of outputs) {
      const reached = new Set(targets);
      for (const name of reached) for (const next of passing.get(name) ?? []) reached.add(next);
      // A sink with a body also uses the fields that it inserts there.
      const isUser = (name: string): boolean => !passing.has(name) || vertices.has(bodyOf(name));
      outputs.set(port, [...reached].filter(isUser));
    }
  }
}

export class Trails {
  private readonly hasQueue = new Map<string, boolean>();
  private trail: Trail | undefined;

  /** The agents must be expanded. Those that do not run count too, since they read or fill a queue some other time. */
  constructor(
    private readonly agents: Readonly<Record<string, Agent>>,
    private readonly catalog: Catalog,
    private readonly variables: Values,
  ) {}

  /** Undefined in an agent with no queue, whose own wires say all. */
  from(agent: string, node: string): OnTrail | undefined {
    if (!this.isLinked(agent)) return undefined;
    this.trail ??= this.build();
    const { trail } = this;
    const vertex = trail.vertices.get(nameOf(agent, node));
    return vertex && { trail, vertex, body: trail.vertices.get(bodyOf(vertex.name)) };
  }

  private isLinked(agent: string): boolean {
    const isQueue = ({ type }: { type: string }): boolean => "innerQueue" in (this.catalog.get(type) ?? {});
    if (!this.hasQueue.has(agent))
      this.hasQueue.set(agent, Object.values(this.agents[agent]?.nodes ?? {}).some(isQueue));
    return this.hasQueue.get(agent) === true;
  }

  private build(): Trail {
    const { agents, catalog, variables } = this;
    const vertices = new Map<string, TrailVertex>();
    const connections = new Map<string, NonNullable<ReturnType<Trail["connections"]["get"]>>>();
    const queues = new Map<string, string>();
    for (const [agent, version] of Object.entries(agents).filter(([name]) => this.isLinked(name))) {
      for (const own of graphOf(version, catalog).vertices.values()) {
        const vertex = inAgent(agent, own);
        vertices.set(vertex.name, vertex);
        const spec = catalog.get(own.node.type);
        if (spec?.kind !== "connection") continue;
        const settings = written(spec.settings, fillVariables(spec.settings, settingsOf(own.node), variables).settings);
        const format = formatOf(spec, settings);
        connections.set(vertex.name, { type: { spec }, settings, setup: { format } });
        const queue = spec.innerQueue?.(settings);
        // A queue in the format `xml` parses what it is given, and so is where text lands.
        if (queue && format !== "xml") queues.set(vertex.name, queue.name ?? ownQueueName(agent, own.name));
      }
    }
    bridge(vertices, queues);
    const types = new Map([...catalog.values()].map((spec) => [spec.type, { kind: spec.kind, spec }]));
    return { vertices, types, connections };
  }
}
