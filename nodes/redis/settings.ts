import * as z from "zod";
import {
  duration,
  encodingField,
  field,
  formatName,
  maxBytesField,
  oneOrMany,
  retriesField,
  tlsFields,
} from "../../engine/kit/spec.ts";
import { takesKey } from "./commands.ts";

const name = z.string().min(1).optional();
const OF_STREAM = { role: "source", unless: ["subscribe"] } as const;

export const settings = z.strictObject({
  url: field(z.string().min(1), {
    title: "Server",
    description: "`redis://`, or `rediss://` for TLS. It may hold a user, a password and a database number: `/2`.",
    placeholder: "redis://localhost:6379",
    secret: "url",
  }),
  subscribe: field(oneOrMany(z.string().min(1)).optional(), {
    title: "Subscribe to",
    form: { role: "source", unless: ["stream", "group"] },
    description:
      "Pub/sub channels. One with `*`, `?` or `[` is a pattern. What is published while it is offline is lost.",
    placeholder: "news.*",
  }),
  stream: field(name, {
    title: "Stream",
    form: OF_STREAM,
    description: "The key of a stream to read. Its entries wait while the agent is offline.",
    placeholder: "orders",
  }),
  group: field(name, {
    title: "Consumer group",
    form: OF_STREAM,
    description: "Readers in one group share the entries. The stream and the group are created if they are missing.",
    placeholder: "billing",
  }),
  format: field(formatName.default("auto"), {
    title: "Format",
    description: "How messages, fields and answers are decoded. `auto` recognises JSON objects and lists.",
  }),
  username: field(z.string().optional(), {
    title: "User",
    description: "An ACL user. Overrides the one in the URL.",
    section: "Login",
  }),
  password: field(z.string().optional(), {
    title: "Password",
    description: "Overrides the one in the URL.",
    secret: "value",
    section: "Login",
  }),
  start: field(z.enum(["oldest", "new"]).default("oldest"), {
    title: "Start from",
    form: OF_STREAM,
    description:
      "Where a new group begins: at the `oldest` entry, or with `new` ones. One that exists keeps its position.",
    section: "Stream options",
  }),
  field: field(name, {
    title: "Content field",
    form: OF_STREAM,
    description:
      "The field that holds an entry's content. By default `data` is an object of all its fields, in which numbers and booleans are text.",
    section: "Stream options",
  }),
  reclaimAfter: field(duration().default("15s"), {
    title: "Reclaim after",
    form: OF_STREAM,
    description: "It takes over the entries of a reader that has shown no sign of life for this long.",
    widget: "duration",
    section: "Stream options",
  }),
  ...tlsFields,
  prefetch: field(z.int().min(1).max(10_000).default(100), {
    title: "Prefetch",
    form: OF_STREAM,
    description: "The maximum number of unacknowledged stream entries.",
    section: "Limits",
  }),
  maxBytes: maxBytesField,
  encoding: encodingField,
  retries: retriesField,
});

export const sinkSettings = z.strictObject({
  command: field(z.array(z.unknown()).optional(), {
    title: "Command",
    description:
      "The command's name, then one argument a box: `INCR`, `n:{{ data.id }}`. `{{ [...data.keys] }}` gives one for each item of a list.",
    insert: { takesKey },
    address: true,
  }),
  fields: field(z.record(z.string(), z.unknown()).optional(), {
    title: "Fields",
    description:
      "An object, or `{{ data }}`. Its names and values follow the command, as `HSET`, `XADD` and `MSET` take them. Numbers and booleans become text.",
    escape: "json",
    section: "Fields",
    address: true,
  }),
});

export type RedisSettings = z.output<typeof settings>;
export type RedisSinkSettings = z.output<typeof sinkSettings>;

export function channelsOf({ subscribe }: Partial<RedisSettings>): string[] {
  return [...new Set([subscribe ?? []].flat())];
}
