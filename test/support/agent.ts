// Runs an agent inside the test's process, with a "probe" connection type to feed it and to watch it.
import { expect, onTestFinished } from "vitest";
import * as z from "zod";
import { defineConnection } from "../../engine/contracts/node-type.ts";
import { formatField, maxBytesField, retriesField } from "../../engine/flow/spec/fields.ts";
import { connectionSpec } from "../../engine/flow/spec/spec.ts";
import { asText, encode } from "../../engine/language/formats.ts";
import { Message } from "../../engine/language/message.ts";
import { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { catalog as realCatalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { tempDir } from "./temp.ts";

const probeSpec = connectionSpec({
  type: "probe",
  title: "Probe",
  summary: "",
  help: "",
  icon: "",
  settings: z.strictObject({
    format: formatField,
    maxBytes: maxBytesField,
    window: z.int().optional(),
    retries: retriesField,
    label: z.string().optional(),
  }),
  source: { ports: [{ name: "main", description: "" }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({ key: z.string().optional() }), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});

export const catalog = new Map([...realCatalog, ["probe", probeSpec]]);

class Probe {
  /** Confirmed sends. */
  sent = [];
  /** Sends that it has been given and is holding back. */
  held = [];
  connects = 0;
  paused = false;
  reading = false;
  /** While set, connecting fails with it. */
  down = undefined;
  link = undefined;
  #waiting = [];
  #unsettled = 0;
  /** Where set, it gets each send in place of the probe, and `ping` and `destinationOf` are its writer's too. */
  writer = undefined;
  #holding = false;
  #ending = false;
  #refuses = () => false;
  #settings = undefined;

  get texts() {
    return this.sent.map((send) => send.text);
  }

  /** Messages that it has not been allowed to hand over yet. */
  get backlog() {
    return this.#waiting.length;
  }

  /** Resolves once the message has settled: to its failure, if no error port handled that. */
  push(content, headers = {}) {
    return new Promise((settled) => {
      this.#waiting.push({ content, headers, settled });
      this.#feed();
    });
  }

  end() {
    this.#ending = true;
    this.#feed();
  }

  hold() {
    this.#holding = true;
  }

  /** Confirms that many held sends; without a number, all of them and all later ones. */
  release(count = undefined) {
    // A confirmation can bring new sends at once, which must not overtake those that are still held.
    do for (const outgoing of this.held.splice(0, count ?? this.held.length)) this.#finish(outgoing);
    while (count === undefined && this.held.length > 0);
    if (count === undefined) this.#holding = false;
  }

  refuse(predicate) {
    this.#refuses = predicate;
  }

  cut(error = new Error("The probe was cut.")) {
    this.link.lost(error);
  }

  #feed() {
    const { format, window = Number.POSITIVE_INFINITY } = this.#settings ?? {};
    while (this.reading && !this.paused && this.#unsettled < window && this.#waiting.length > 0) {
      const { content, headers, settled } = this.#waiting.shift();
      const isBody = typeof content === "string" || content instanceof Uint8Array;
      this.#unsettled++;
      const message = isBody
        ? Message.received(content, format, headers)
        : Message.received(encode(content, "json"), "json", headers);
      this.link.receive(message, settled);
    }
    if (this.reading && this.#ending && this.#waiting.length === 0) this.link.ended();
  }

  #finish(outgoing) {
    const { body, message, settings } = outgoing;
    const send = {
      text: asText(body),
      body,
      get value() {
        return outgoing.value;
      },
      headers: message.headers,
      vars: message.vars,
      settings,
    };
    if (this.#refuses(send)) return outgoing.fail(new Error("The probe refused it."));
    this.sent.push(send);
    outgoing.confirm();
  }

  async connect(link, settings) {
    this.connects++;
    if (this.down) throw this.down;
    Object.assign(this, { link, paused: false });
    this.#settings = settings;
    this.#unsettled = 0;
    const set = (state) => () => {
      Object.assign(this, state);
      queueMicrotask(() => this.#feed());
    };
    return {
      reader: {
        start: set({ reading: true }),
        stop: set({ reading: false }),
        pause: set({ paused: true }),
        resume: set({ paused: false }),
        window: settings.window,
        redelivers: settings.window !== undefined,
        settle: (settled, failure) => {
          this.#unsettled--;
          settled(failure);
          if (this.#waiting.length > 0) queueMicrotask(() => this.#feed());
        },
      },
      writer: this.writer ?? {
        send: (outgoing) => (this.#holding ? this.held.push(outgoing) : this.#finish(outgoing)),
      },
      close: async () => {
        this.reading = false;
        this.held = [];
      },
    };
  }
}

/** `whole` is a flow to run in place of `nodes`. Any other option of a run, such as `replica`, `stdio`, `drainMs` or `onTrace`, is passed on. */
export async function startAgent(
  nodes,
  {
    env = {},
    dir = tempDir("agent"),
    name = "test",
    flowName = undefined,
    debug = false,
    prepare = undefined,
    whole = undefined,
    ...options
  } = {},
) {
  const probes = new Map();
  const probe = (node) => probes.get(node) ?? probes.set(node, new Probe()).get(node);
  const probeType = defineConnection(probeSpec, (settings, { node }) => ({
    connect: (link) => probe(node).connect(link, settings),
  }));
  const flowOf = (version) => ({ version: 1, agents: { [name]: { nodes: version } } });
  const logs = [];
  prepare?.(probe);
  const flow = await RunningFlow.start(whole ?? flowOf(nodes), {
    catalog,
    load: async (type) => (type === "probe" ? probeType : loadNodeType(type)),
    dir,
    name: flowName,
    variables: env,
    allowCommands: true,
    log: { debug, write: (entry) => logs.push(entry) },
    ...options,
  });
  onTestFinished(() => flow.stop({ now: true }));
  const stats = () => flow.stats()[name];
  const notReady = () => Object.entries(stats().nodes).filter(([, { status }]) => status && status.state !== "ready");
  return {
    flow,
    dir,
    logs,
    probe,
    stats,
    /** The stored failed messages, oldest first. */
    failed: async () => Promise.all((await flow.failed.ids()).map((id) => flow.failed.read(id))),
    ended: flow.ended,
    status: (node) => stats().nodes[node].status,
    /** Every connection is up. Its reader may be a moment behind. */
    ready: () => expect.poll(() => Object.fromEntries(notReady()), { timeout: 60_000, interval: 10 }).toEqual({}),
    apply: (version, variables = undefined) => flow.apply(flowOf(version), variables),
    stop: (how = undefined) => flow.stop(how),
  };
}
