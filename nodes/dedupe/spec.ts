import * as z from "zod";
import {
  checkConstantKey,
  duration,
  errorAt,
  field,
  filterWhenField,
  milliseconds,
  stepSpec,
  warningAt,
} from "../../engine/kit/spec.ts";
import { noticeTimeStamp } from "./notice.ts";
import { tasks } from "./tasks.ts";

const UNCHANGED = { drop: ["unchanged"] };
const REPEATS = { drop: ["repeats"] };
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

Only a message that the flow finished without a failure counts as seen. A repeat of one that is still under way waits for the outcome, while
other messages continue: it is dropped if the first succeeds, and takes its place if the first fails. (In \`unchanged\`,
if a newer value has passed meanwhile, it fails too, so that an old value never follows a new one.)

What has been seen is kept in memory, and is forgotten when the agent stops or this node's settings change. With
\`persist\` it is [kept on disk](../memory.md#dedupe), and only a change of \`drop\`, \`key\` or \`value\` starts afresh.

### Across replicas

Set \`store\` to a [redis](redis.md) connection, and all replicas share what they have seen, also across restarts. That is for
\`repeats\` only: replicas get messages in no fixed order, so they have no last value in common.

A replica claims a key before its message passes, and renews the claim for as long as the flow has that message. The key is
recorded as seen when the message has succeeded, before its source is acknowledged. \`within\` counts from then.

| When | Then |
| --- | --- |
| A repeat reaches another replica meanwhile | It waits for the outcome |
| The replica dies | Its claims lapse after \`lease\`, and the repeat or the redelivery passes. If the first had already been sent, it arrives twice. |
| Redis is down, full or read-only | Messages wait. If that outlasts \`lease\`, a repeat of one that was in flight may pass too. |
| Redis loses its data | Keys are forgotten, so repeats pass |
| It is a preview, a dry run or a saved test | Keys are in memory, and Redis is not touched |

The keys are under \`swarmwire:{dedupe:FLOW:AGENT:NODE:ID}\`. \`FLOW\` is the file's name without \`.flow.json\`, which a bundle
keeps whatever it is called, and \`ID\` goes by \`key\`. Changing any of these starts afresh, and each named environment
has its own. Set \`namespace\` to keep the keys through renames, or where two different flows have the same three names. A key of up
to 64 characters is stored as it is, and a longer one as a hash.

Dedupes in one \`namespace\` may differ in \`within\` and \`maxKeys\`. Each drops by its own \`within\`, and Redis keeps keys by the
longest \`within\` and the largest \`maxKeys\` in use. A dedupe's settings stop counting once it has had no message for its
\`within\`. Those of one with no \`within\` count until you delete the key \`swarmwire:{dedupe:NAMESPACE}:terms\`.`,
  icon: "copy-minus",
  keywords: ["duplicate", "unique", "distinct", "rbe", "changed", "deadband", "once", "idempotent"],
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
      description: "Keys are stored on disk. Otherwise Stop forgets them all. A store always remembers.",
    }),
    store: field(z.string().min(1).optional(), {
      title: "Store",
      description: "A Redis connection that holds the keys, so that replicas share what they have seen.",
      widget: "connection",
      onlyFor: REPEATS,
      section: "Replicas",
    }),
    namespace: field(z.string().min(1).optional(), {
      title: "Namespace",
      description: "Dedupes with the same one share their keys in the store. By default each node has its own.",
      onlyFor: REPEATS,
      section: "Replicas",
    }),
    lease: field(duration().default("10s"), {
      title: "Claims lapse after",
      description: "With a store: how long a repeat waits for a replica that has died while it had the first message.",
      widget: "duration",
      onlyFor: REPEATS,
      section: "Replicas",
    }),
    maxKeys: field(z.int().positive().max(10_000_000).default(100_000), {
      title: "Max keys",
      description:
        "Beyond this many, the least recently passed key is forgotten. The log warns once if that is before `within` is over.",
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
      title: "Each order once, whichever replica gets it",
      nodes: {
        orders: { type: "amqp", url: "${AMQP_URL}", queue: "orders", format: "json" },
        seen: { type: "redis", url: "${REDIS_URL}" },
        once: { type: "dedupe", from: ["orders"], key: "{{ data.id }}", within: "1d", store: "seen" },
        io: { type: "stdio", format: "json" },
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
  check({ drop, key, value, store, namespace, lease = "10s" }) {
    const [setting, written] = drop === "unchanged" ? ["value", value] : ["key", key];
    const findings = checkConstantKey(setting, written, "every message after the first is dropped");
    if (store !== undefined && drop === "unchanged") {
      const message =
        'A store cannot drop "unchanged" values: replicas get messages in no fixed order, so none is the last.';
      findings.push(errorAt("store", message, 'Remove "store", and keep each key on one replica.'));
    }
    if (store === undefined && namespace !== undefined)
      findings.push(warningAt("namespace", "This applies only to a store.", 'Set "store", or remove this.'));
    if (milliseconds(lease) < 1000)
      findings.push(errorAt("lease", "The claims of live replicas would lapse.", "Use at least 1s."));
    return drop === "unchanged"
      ? [...findings, ...checkConstantKey("key", key, "all messages share one last value")]
      : findings;
  },
  persists: ({ persist, store }) => persist === true && store === undefined,
  replicaHazard({ drop, store }) {
    if (drop === "unchanged")
      return "Each replica remembers only its own last values, so all of a key's messages must reach the same one.";
    if (store !== undefined) return undefined;
    return 'Each replica remembers only its own messages, so a repeat that reaches another one passes. Set "store" to a redis connection to share them.';
  },
});
