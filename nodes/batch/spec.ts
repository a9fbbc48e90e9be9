import * as z from "zod";
import {
  checkConstantKey,
  counted,
  DURATION,
  duration,
  type Finding,
  field,
  filterWhenField,
  milliseconds,
  stepSpec,
} from "../../engine/kit/spec.ts";

const GATHER = { mode: ["gather"] };

export const spec = stepSpec({
  kind: "filter",
  type: "batch",
  title: "Batch",
  summary: "Gathers messages into one, by count, time or key.",
  help: `A batch is sent when it has \`count\` messages, when \`within\` has passed since its first, or with a message that
matches \`until\`. It has the headers and \`vars\` of its last message, and \`vars.batch\` holds its \`count\` and \`key\`.
Its messages are acknowledged together once it has been delivered, and fail together if it fails.

A batch is sent early when its source can read no more until something is acknowledged (so one larger than a prefetch
does not wait forever), when every source has ended, when the agent stops, and at the limits below.

The mode \`rejoin\` undoes the nearest \`split\`: the pieces become a list, object or text again, in their original order.
Pieces that a guard stopped or a filter dropped on the way are left out, and are not waited for. If a piece
fails, and no \`error\` port of that node takes it, the whole message fails and nothing is sent. Pieces that went to
another rejoin are waited for until \`within\` has passed, so use one rejoin for each split.`,
  icon: "layers",
  keywords: ["join", "group", "window", "collect", "aggregate", "digest"],
  settings: z.strictObject({
    mode: field(z.enum(["gather", "rejoin"]).default("gather"), {
      title: "Mode",
      description: "`gather` collects any messages. `rejoin` puts the pieces of a split together again.",
    }),
    count: field(z.int().positive().optional(), {
      title: "Count",
      description: "A batch is sent when it has this many messages.",
      onlyFor: GATHER,
    }),
    within: field(duration().optional(), {
      title: "Max wait",
      description:
        "Measured from a batch's first message. In `rejoin` it is measured from the latest piece, and defaults to 1 minute.",
      placeholder: "5s",
      widget: "duration",
    }),
    key: field(z.unknown().optional(), {
      title: "Key",
      description: "Keeps a separate batch for each value of this. Messages that lack it share one batch.",
      placeholder: "{{ headers.routing_key }}",
      widget: "template",
      onlyFor: GATHER,
    }),
    as: field(z.enum(["list", "text", "object", "merged"]).default("list"), {
      title: "Result",
      description: "A list; text with `separator` between; an object with an entry for each `name`; or objects merged.",
      onlyFor: GATHER,
    }),
    separator: field(z.string().default("\n"), {
      title: "Separator",
      description: "The text to put between messages.",
      onlyFor: { ...GATHER, as: ["text"] },
    }),
    name: field(z.string().min(1).optional(), {
      title: "Entry name",
      description: "Names a message's entry. A later one of the same name replaces it, and `count` counts names.",
      placeholder: "{{ headers.topic }}",
      widget: "template",
      onlyFor: { ...GATHER, as: ["object"] },
    }),
    path: field(z.string().min(1).default("data"), {
      title: "Gather",
      description: "The part of each message to gather. The result becomes `data`.",
      widget: "path",
      onlyFor: GATHER,
    }),
    until: field(z.unknown().optional(), {
      title: "Last message",
      description: "A message that matches is the last of its batch.",
      widget: "condition",
      section: "Condition",
      onlyFor: GATHER,
    }),
    when: filterWhenField,
    maxWaiting: field(z.int().positive().default(10_000), {
      title: "Max waiting messages",
      description: "Counted across all keys. At this many messages the oldest batch is sent.",
      section: "Limits",
      onlyFor: GATHER,
    }),
  }),
  initial: { count: 10, within: "5s" },
  examples: [
    {
      title: "Up to 100 readings per sensor, at most 5 seconds old",
      nodes: {
        io: { type: "stdio", format: "json" },
        readings: { type: "batch", from: ["io"], count: 100, within: "5s", key: "{{ data.sensor }}" },
        print: { type: "sink", from: ["readings"], connection: "io" },
      },
    },
  ],
  writes({ mode, as, path = "data", separator = "\n" }) {
    if (mode === "rejoin") return [{ path: "data", joins: "data" }];
    const joins = as === "text" ? `[${path}].join(${JSON.stringify(separator)})` : path;
    return [
      { path: "data", gives: as === "text" ? "text" : undefined, isContent: true, joins, isByName: as === "object" },
      { path: "vars.batch" },
    ];
  },
  describe({ mode, count, within, until, key }) {
    if (mode === "rejoin") return "rejoin the pieces";
    const ends = [count && counted(count, "message"), within, until !== undefined && "until a match"];
    return `${ends.filter(Boolean).join(" or ")}${typeof key === "string" ? ` by ${key}` : ""}`;
  },
  check({ mode, count, within, until, as, name, key, maxWaiting }) {
    const findings: Finding[] = [];
    if (mode === "rejoin") return findings;
    findings.push(...checkConstantKey("key", key, "all messages share one batch"));
    if (count === undefined && within === undefined && until === undefined) {
      findings.push({
        setting: ["count"],
        message: "The batch has no end condition.",
        fix: 'Set "count", "within" or "until".',
      });
    }
    if (as === "object" && name === undefined) {
      const fix = 'Set "name", such as "{{ headers.topic }}".';
      findings.push({ setting: ["name"], message: "The entries of the object need names.", fix });
    }
    if (count !== undefined && maxWaiting !== undefined && count > maxWaiting) {
      const message = `A batch is sent at ${maxWaiting} messages, before it is full.`;
      findings.push({ severity: "warning", setting: ["count"], message, fix: 'Lower it, or raise "maxWaiting".' });
    }
    return findings;
  },
  holds({ mode, count, within, until }, window) {
    // The pieces of a split come together, and a batch is sent once its source can read no more.
    if (mode === "rejoin" || count === 1 || window === 1) return undefined;
    if (within === undefined) {
      const fix = 'Set "within", so that a batch is also sent when few messages come.';
      // With `until`, the sender decides when a batch ends.
      return count === undefined || until !== undefined
        ? undefined
        : { ms: Number.POSITIVE_INFINITY, setting: "within", fix };
    }
    return DURATION.test(within)
      ? { ms: milliseconds(within), setting: "within", fix: 'Shorten "within".' }
      : undefined;
  },
  replicaHazard: ({ mode, key, until }) =>
    mode !== "rejoin" && (key !== undefined || until !== undefined)
      ? "Each replica gathers only its own messages, so those that belong together land in several batches."
      : undefined,
});
