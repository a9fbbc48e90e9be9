/** A running flow's figures, as Prometheus metrics. Counts are read at each scrape, so they cost nothing between. */
import { Counter, collectDefaultMetrics, exponentialBuckets, Gauge, Histogram, Registry } from "prom-client";
import type { AgentStats, ConnectionStatus, NodeStats } from "../../engine/flow/stats.ts";
import type { RunOptions } from "../../engine/runtime/compile/options.ts";
import type { Trace } from "../../engine/runtime/delivery/trace.ts";

const STATES: readonly ConnectionStatus["state"][] = ["connecting", "ready", "blocked", "disconnected", "closed"];
/** Latencies come from a sample: at most this many deliveries in each tenth of a second. */
const SAMPLE_SIZE = 20;
const SAMPLE_MS = 100;

type Reading = readonly [value: number | undefined, labels?: Record<string, string>];

interface NodeMetric {
  name: string;
  help: string;
  label?: string;
  read(node: NodeStats): Reading[];
}

const COUNTERS: readonly NodeMetric[] = [
  {
    name: "node_in_total",
    help: "Messages that entered a node; for a connection, sends that it was given.",
    read: (node) => [[node.in]],
  },
  {
    name: "node_out_total",
    help: "Messages that left a node, by port.",
    label: "port",
    read: ({ out }) => Object.entries(out).map(([port, n]) => [n, { port }]),
  },
  { name: "node_failed_total", help: "Messages that failed at a node.", read: ({ failed }) => [[failed]] },
];

const GAUGES: readonly NodeMetric[] = [
  {
    name: "connection_state",
    help: "1 for the state that a connection is in.",
    label: "state",
    read: ({ status }) => STATES.map((state) => [status && Number(status.state === state), { state }]),
  },
  {
    name: "connection_in_flight",
    help: "Messages from a connection that have not settled.",
    read: ({ inFlight }) => [[inFlight]],
  },
  {
    name: "connection_unconfirmed",
    help: "Sends that a connection has not confirmed.",
    read: ({ unconfirmed }) => [[unconfirmed]],
  },
  {
    name: "queue_depth",
    help: "Messages in a node's queue, those that are delayed or being worked on included.",
    read: ({ depth }) => [[depth?.messages]],
  },
  { name: "queue_delayed", help: "Those that wait out a delay.", read: ({ depth }) => [[depth?.delayed]] },
  {
    name: "queue_bytes",
    help: "The size of a node's queue, which maxBytes limits.",
    read: ({ depth }) => [[depth?.bytes]],
  },
];

export class FlowMetrics {
  readonly registry = new Registry();
  private readonly byNode = [
    ...COUNTERS.map((metric) => this.declare(Counter, metric)),
    ...GAUGES.map((metric) => this.declare(Gauge, metric)),
  ];
  private readonly unhandled = new Counter({
    name: "swarmwire_failures_total",
    help: "Failures that no error port handled.",
    labelNames: ["agent"],
    registers: [this.registry],
  });
  private readonly stored = new Gauge({
    name: "swarmwire_failed_messages",
    help: "Failed messages that are stored, and wait to be retried or dropped.",
    registers: [this.registry],
  });
  private readonly nodeLatency = this.histogram(
    "node_latency_seconds",
    "Time in a node; in a sink, until it is confirmed. Sampled.",
  );
  private readonly deliveryLatency = this.histogram(
    "delivery_latency_seconds",
    "Time from a message's arrival until it settles. Sampled.",
  );
  private allowance = SAMPLE_SIZE;

  readonly tracing: Pick<RunOptions, "shouldTrace" | "onTrace"> = {
    shouldTrace: () => this.allowance-- > 0,
    onTrace: (trace) => this.observe(trace),
  };

  constructor() {
    collectDefaultMetrics({ register: this.registry });
    setInterval(() => {
      this.allowance = SAMPLE_SIZE;
    }, SAMPLE_MS).unref();
  }

  text(stats: Record<string, AgentStats>, failedMessages: number): Promise<string> {
    this.stored.set(failedMessages);
    for (const { collector } of [...this.byNode, { collector: this.unhandled }]) collector.reset();
    for (const [agent, { nodes, failures }] of Object.entries(stats)) {
      this.unhandled.inc({ agent }, failures);
      for (const [node, figures] of Object.entries(nodes)) {
        for (const { collector, read } of this.byNode) {
          for (const [value, labels] of read(figures))
            if (value !== undefined) collector.inc({ agent, node, ...labels }, value);
        }
      }
    }
    return this.registry.metrics();
  }

  private declare(
    Kind: typeof Counter | typeof Gauge,
    { name, help, label, read }: NodeMetric,
  ): { collector: Pick<Counter, "inc" | "reset">; read: NodeMetric["read"] } {
    const labelNames = ["agent", "node", ...(label ? [label] : [])];
    return { collector: new Kind({ name: `swarmwire_${name}`, help, labelNames, registers: [this.registry] }), read };
  }

  private histogram(name: string, help: string): Histogram {
    const buckets = exponentialBuckets(0.00001, 10, 8).map((bound) => Number(bound.toPrecision(1)));
    return new Histogram({
      name: `swarmwire_${name}`,
      help,
      labelNames: ["agent", "node"],
      buckets,
      registers: [this.registry],
    });
  }

  private observe({ agent, hops, startedAt, endedAt }: Trace): void {
    const [source, ...steps] = hops;
    this.deliveryLatency.observe({ agent, node: source?.node }, (endedAt - startedAt) / 1000);
    for (const hop of steps) {
      if (hop.outcome !== "waiting") this.nodeLatency.observe({ agent, node: hop.node }, (hop.endedAt - hop.at) / 1000);
    }
  }
}
