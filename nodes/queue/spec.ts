import * as z from "zod";
import { connectionSpec, DURATION, field, formatName, type SettingsOf } from "../../engine/kit/spec.ts";
import { help } from "./help.ts";
import { tasks } from "./tasks.ts";

/** A number of milliseconds is text where it comes from a header or a CSV cell. */
const DELAY = new RegExp(`${DURATION.source}|^\\d+(?:\\.\\d+)?$`);
const DELAY_FIX = 'Write a number and a unit (ms, s, m, h or d), such as "5s", or a number of milliseconds.';

export const spec = connectionSpec({
  type: "queue",
  title: "Queue",
  summary: "Keeps messages on disk until the flow is ready for them. It links agents, and makes loops and retries.",
  help,
  icon: "inbox",
  keywords: ["link", "buffer", "backlog", "loop", "retry", "later", "jobs", "durable", "store and forward"],
  settings: z.strictObject({
    name: field(z.string().min(1).max(200).optional(), {
      title: "Queue name",
      description:
        "Nodes with the same name are one queue, in any agent. Default: `AGENT/NODE`, a queue of its own. To work through it slowly, wire it to a Rate limit: a Delay takes many messages at once.",
      placeholder: "jobs",
    }),
    durable: field(z.boolean().default(true), {
      title: "Keep on disk",
      description: "If off, messages are kept in memory, and those that wait are lost when the flow stops.",
    }),
    maxBytes: field(z.int().positive().optional(), {
      title: "Max queue size",
      description: "In bytes, for all its messages. At this size senders wait. Default: 1 GiB, or 64 MiB in memory.",
      section: "Limits",
    }),
    format: field(formatName.default("auto"), {
      title: "Format",
      description: "With `auto`, a message leaves as it came in. Any other is how it is encoded and decoded.",
    }),
  }),
  source: {
    ports: [
      { name: "main", description: "Each message, oldest first, with the headers and vars that it was sent with." },
    ],
    headers: {},
    redelivery:
      "It stays in the queue until the flow has finished with it, so after a crash it comes again, and may arrive twice.",
  },
  sink: {
    settings: z.strictObject({
      delay: field(
        z
          .union([z.string().regex(DELAY, { error: DELAY_FIX }), z.number().nonnegative(DELAY_FIX)], DELAY_FIX)
          .optional(),
        {
          title: "Delay",
          description:
            "How long the message waits before it joins the queue: a duration such as `5s`, or milliseconds.",
          placeholder: "{{ 2 ** vars.tries }}s",
        },
      ),
    }),
    answers: () => false,
    confirmed: "It is in the queue: on the disk, unless `durable` is off.",
    describe: ({ delay }, { name }) => [name, delay !== undefined && `after ${delay}`].filter(Boolean).join(" "),
  },
  initial: { name: "jobs" },
  tasks,
  examples: [
    {
      title: "Answer a webhook at once, and call a slow service later",
      nodes: {
        hook: { type: "http", listen: 8080, format: "auto" },
        jobs: { type: "queue", name: "jobs" },
        keep: { type: "sink", from: ["hook"], connection: "jobs" },
        service: { type: "http", url: "https://example.com/jobs" },
        call: { type: "sink", from: ["jobs"], connection: "service" },
      },
    },
    {
      title: "Count to five in a loop, once a second",
      nodes: {
        io: { type: "stdio", format: "json" },
        loop: { type: "queue", name: "loop" },
        start: { type: "sink", from: ["io"], connection: "loop" },
        count: { type: "set", from: ["loop"], values: { "vars.round": "{{ (vars.round ?? 0) + 1 }}" } },
        more: { type: "guard", from: ["count"], when: { "vars.round": { lt: 5 } } },
        again: { type: "sink", from: ["more"], connection: "loop", delay: "1s" },
        print: { type: "sink", from: ["count"], connection: "io", body: "{{ vars.round }}" },
      },
    },
  ],
  describe: ({ name = "its own queue", durable }) => (durable === false ? `${name}, in memory` : name),
  persists: ({ durable }) => durable !== false,
  innerQueue: ({ name, durable }) => ({ name, durable: durable !== false }),
  watch: () => ({ reads: true, note: "Shows copies of the messages in the queue, and takes none off it." }),
  scaling: ({ durable }) =>
    durable === false
      ? { keepsState: true }
      : {
          lastingName: true,
          whyNot: "each replica has its own queue, which must not be left with no reader.",
          onRemoval: "Let this queue run empty first.",
        },
  touches: () => [],
});

export type Settings = SettingsOf<typeof spec>;
