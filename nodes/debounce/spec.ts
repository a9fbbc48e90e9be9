import * as z from "zod";
import {
  checkConstantKey,
  DURATION,
  duration,
  field,
  filterWhenField,
  milliseconds,
  stepSpec,
  warningAt,
} from "../../engine/kit/spec.ts";

const HELP = `Each message starts its key's wait again, and replaces the one before, which counts as handled. A key that
is never quiet for \`for\` never passes anything; to pass some at a steady rate, use \`throttle\`.

| | By default | With \`silence\` |
| --- | --- | --- |
| It is for | The final value of a burst | An alert that messages have stopped |
| A message is acknowledged | Once it is replaced, delivered or stored | At once |
| At Stop, and at the end of input | All that wait pass at once | Nothing passes |
| On a live edit of this node | All that wait pass at once | The waits carry on |
| After a restart | Nothing is lost | The same keys are watched, and their waits start again |
| A message whose key is missing | Passes at once, with a warning | Is not watched, with a warning |
| Beyond \`maxKeys\`, or 64 MiB of content | The oldest passes early, with a warning | A new key is not watched, with an error in the log |

**Stored messages.** A waiting message would hold up a webhook's caller, or a source whose prefetch is used up. Then it is
written to the state folder and acknowledged, and later passes as a new message from this node. It can no longer be
replied to. If it fails, it leaves by this node's \`error\` port, or else is stored as a failed message. So does an alert.

**Silence.** The alert is the key's last message, once for each silence. A key is watched from its first message. With
no \`key\` the wait starts with the agent, and if nothing ever comes the alert is an empty message. A source that is down
is silent too. A crash can forget the messages of the last second or so.

**Keys** of different types differ: the number \`1\` and the text \`"1"\` are two keys.

Stored messages and watched keys [follow a rename](../memory.md#renames-and-removals). In a [flow test](../debugging.md), an
input that is only \`{ "after": "11m" }\` lets time pass.`;

export const spec = stepSpec({
  kind: "filter",
  type: "debounce",
  title: "Debounce",
  summary: "Passes the last message once no more have come for a while.",
  help: HELP,
  icon: "timer-reset",
  keywords: ["settle", "quiet", "burst", "last", "trigger", "extend delay", "flapping"],
  settings: z.strictObject({
    for: field(duration().default("1s"), {
      title: "Quiet for",
      description: "How long no newer message must come.",
      widget: "duration",
    }),
    key: field(z.unknown().optional(), {
      title: "Key",
      description: "Keeps a separate wait for each value of this, such as `{{ headers.topic }}` for each sensor.",
      placeholder: "One wait for all",
      widget: "template",
    }),
    silence: field(z.boolean().default(false), {
      title: "Alert on silence",
      description:
        "The alert is the last message that came, unchanged, so the next node can read its `data` and `headers`. If none ever came, it is empty. A Stop never alerts.",
    }),
    maxKeys: field(z.int().positive().max(1_000_000).default(100_000), {
      title: "Max keys",
      description: "How many keys can wait at once.",
      section: "Limits",
    }),
    when: filterWhenField,
  }),
  tasks: [
    {
      title: "Alert after silence",
      summary: "Passes the last message again, as an alert, when no more have come for a while.",
      keywords: ["watchdog", "timeout", "heartbeat", "offline", "no message", "dead man", "stopped", "inactivity"],
      icon: "bell-ring",
      name: "silence",
      settings: { for: "10m", silence: true },
      first: "for",
    },
  ],
  examples: [
    {
      title: "Save each document once its edits pause",
      nodes: {
        io: { type: "stdio", format: "json" },
        settled: { type: "debounce", from: ["io"], for: "2s", key: "{{ data.id }}" },
        print: { type: "sink", from: ["settled"], connection: "io" },
      },
    },
    {
      title: "Alert when a job has not called for ten minutes",
      nodes: {
        ping: { type: "http", listen: 8080, path: "/alive/:job" },
        silence: { type: "debounce", from: ["ping"], for: "10m", key: "{{ headers.params.job }}", silence: true },
        io: { type: "stdio" },
        alert: { type: "sink", from: ["silence"], connection: "io", body: "{{ headers.params.job }} has stopped" },
      },
    },
  ],
  writes: () => [],
  keepsState: true,
  describe: ({ for: wait = "1s", key, silence }) =>
    `${silence ? `after ${wait} of silence` : `the last, after ${wait} of quiet`}${typeof key === "string" ? ` by ${key}` : ""}`,
  check({ key, silence, when }) {
    const findings = checkConstantKey("key", key, "all messages share one wait");
    if (!silence || when === undefined) return findings;
    const message = "A message that does not match passes at once, and so is taken for an alert.";
    return [...findings, warningAt("when", message, "Put a guard before this node instead.")];
  },
  holds: ({ for: wait = "", silence }) =>
    silence || !DURATION.test(wait)
      ? undefined
      : { ms: milliseconds(wait), setting: "for", fix: 'Shorten "for", or for an alert turn on "silence".' },
  replicaHazard: () => "Each replica sees only some of a key's messages, so it takes the key for quiet too soon.",
});
