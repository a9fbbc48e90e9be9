import * as z from "zod";
import { checkConstantKey, duration, field, filterWhenField, stepSpec } from "../../engine/kit/spec.ts";
import { noticeTimeStamp } from "./notice.ts";
import { tasks } from "./tasks.ts";

const UNCHANGED = { drop: ["unchanged"] };
const THRESHOLD = { error: 'Write a number, or a percentage such as "10%".' };

export const spec = stepSpec({
  kind: "filter",
  type: "dedupe",
  title: "Dedupe",
  summary: "Drops repeats, or values that have not changed.",
  help: `With \`drop\` as \`repeats\`, a message is dropped if one with the same \`key\` has passed. A message whose key is
missing or empty always passes. With \`unchanged\`, a message is dropped if its \`value\` is the same as the last that
passed for its \`key\`. Objects are the same whatever the order of their fields. The number \`1\` and the text \`"1"\` differ.

In \`unchanged\`, messages with a missing key share one last value, and a missing \`value\` counts as a value of its own. The
log warns once of a key or value that is missing, also in part. For a field that is optional, give a default:
\`{{ data.room ?? "" }}\`.

Only a message that settled successfully counts as seen. A repeat of one that is still in flight waits for the outcome, while
other messages continue: it is dropped if the first succeeds, and takes its place if the first fails. (In \`unchanged\`,
if a newer value has passed meanwhile, it fails too, so that an old value never follows a new one.)

What has been seen is kept in memory, and is forgotten when the agent stops or this node's settings change. With
\`persist\` it is [kept on disk](../memory.md#dedupe), and only a change of \`drop\`, \`key\` or \`value\` starts afresh.`,
  icon: "copy-minus",
  keywords: ["duplicate", "unique", "distinct", "rbe", "changed", "deadband", "once"],
  settings: z.strictObject({
    drop: field(z.enum(["repeats", "unchanged"]).default("repeats"), {
      title: "Drop",
      description: "`repeats` of any earlier message, or a value `unchanged` since the last.",
    }),
    key: field(z.unknown().optional(), {
      title: "Key",
      description:
        "For `repeats`, what makes two messages the same; default: all of `data`. For `unchanged`, what to keep a " +
        "separate last value for; default: one for all.",
      placeholder: "{{ data.id }}",
      widget: "template",
    }),
    value: field(z.unknown().optional(), {
      title: "Value",
      description: "What is compared with the last. Default: all of `data`.",
      placeholder: "{{ data.state }}",
      widget: "template",
      onlyFor: UNCHANGED,
    }),
    threshold: field(
      z.union([z.number().positive(), z.string().regex(/^\d+(\.\d+)?%$/, THRESHOLD)], THRESHOLD).optional(),
      {
        title: "Minimum change",
        description:
          "The value is a number, and counts as changed when it differs by at least this, such as 0.5 or `10%`.",
        onlyFor: UNCHANGED,
      },
    ),
    skipFirst: field(z.boolean().default(false), {
      title: "Drop the first",
      description: "The first value for a key is remembered and not passed on.",
      onlyFor: UNCHANGED,
    }),
    within: field(duration().optional(), {
      title: "Remember for",
      description:
        "How long a key is kept after its message passed. By default, until `maxKeys` newer keys push it out.",
      placeholder: "no limit",
      widget: "duration",
    }),
    persist: field(z.boolean().default(false), {
      title: "Remember across restarts",
      description: "Keys are stored on disk. Otherwise Stop forgets them all.",
    }),
    maxKeys: field(z.int().positive().max(10_000_000).default(100_000), {
      title: "Max keys",
      description: "Beyond this many, the least recently passed key is forgotten.",
      section: "Limits",
    }),
    when: filterWhenField,
  }),
  initial: { persist: true },
  tasks,
  examples: [
    {
      title: "Each order once in ten minutes",
      nodes: {
        io: { type: "stdio", format: "json" },
        once: { type: "dedupe", from: ["io"], key: "{{ data.id }}", within: "10m" },
        print: { type: "sink", from: ["once"], connection: "io" },
      },
    },
    {
      title: "A room's temperature, when it has moved by half a degree",
      nodes: {
        io: { type: "stdio", format: "json" },
        moved: {
          type: "dedupe",
          from: ["io"],
          drop: "unchanged",
          key: "{{ data.room }}",
          value: "{{ data.celsius }}",
          threshold: 0.5,
        },
        print: { type: "sink", from: ["moved"], connection: "io" },
      },
    },
  ],
  writes: () => [],
  notice({ drop, key, value }, read) {
    const [setting, written] = drop === "unchanged" ? ["value", value] : ["key", key];
    return written === undefined ? noticeTimeStamp(setting, read("data")) : undefined;
  },
  describe({ drop = "repeats", key, value, within }) {
    const by = typeof key === "string" ? ` by ${key}` : "";
    const what = drop === "unchanged" && typeof value === "string" ? `when ${value} changes` : `drop ${drop}`;
    return `${what}${by}${within === undefined ? "" : ` within ${within}`}`;
  },
  check({ drop, key, value }) {
    const [setting, written] = drop === "unchanged" ? ["value", value] : ["key", key];
    const findings = checkConstantKey(setting, written, "every message after the first is dropped");
    return drop === "unchanged"
      ? [...findings, ...checkConstantKey("key", key, "all messages share one last value")]
      : findings;
  },
  persists: ({ persist }) => persist === true,
  replicaHazard: () => "Each replica remembers only its own messages, so a repeat that reaches another one passes.",
});
