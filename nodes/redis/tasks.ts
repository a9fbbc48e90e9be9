import { sameServer, type Task } from "../../engine/kit/spec.ts";

const SERVER = ["url", "username", "password", "ca", "cert", "key", "passphrase"];
const settings = sameServer(SERVER);

export const tasks: readonly Task[] = [
  {
    title: "Redis command",
    summary: "Runs a command such as SET, INCR or HSET.",
    keywords: ["redis cmd", "redis command", "set", "incr", "counter", "cache", "key value", "list", "push"],
    name: "redis-command",
    settings,
    sink: { command: ["SET", "item:{{ data.id }}", "{{ data }}"] },
    first: "sink.command",
  },
  {
    title: "Look up a Redis key",
    summary: "Adds the value of a key to the message.",
    keywords: ["redis get", "cache", "enrich", "lookup"],
    use: "rare",
    name: "look-up",
    settings,
    sink: { command: ["GET", "item:{{ data.id }}"], into: "vars.item" },
    first: "sink.command.1",
  },
  {
    title: "Subscribe (Redis)",
    summary: "Receives what is published to a channel.",
    keywords: ["redis in", "redis trigger", "pubsub", "psubscribe", "channel"],
    use: "rare",
    name: "subscribe",
    settings: sameServer(SERVER, { subscribe: "news" }),
    first: "subscribe",
  },
  {
    title: "Publish (Redis)",
    summary: "Publishes to a channel.",
    keywords: ["redis out", "pubsub", "channel"],
    use: "rare",
    name: "publish",
    settings,
    sink: { command: ["PUBLISH", "news", "{{ data }}"] },
    first: "sink.command.1",
  },
  {
    title: "Read a Redis stream",
    summary: "Takes a stream's entries in a consumer group, and loses none.",
    keywords: ["xreadgroup", "consumer group", "redis streams", "worker"],
    use: "rare",
    name: "stream",
    settings: sameServer(SERVER, { stream: "events", group: "workers", field: "data" }),
    first: "stream",
  },
  {
    title: "Add to a Redis stream",
    summary: "Adds the message to a stream, as JSON in one field.",
    keywords: ["xadd", "redis streams", "append"],
    use: "rare",
    name: "add-entry",
    settings,
    sink: { command: ["XADD", "events", "*", "data", "{{ data }}"] },
    first: "sink.command.1",
  },
];
