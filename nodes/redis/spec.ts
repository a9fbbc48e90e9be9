import { connectionSpec, stringifyJson } from "../../engine/kit/spec.ts";
import { serverName } from "./address.ts";
import { checkRedis, checkSink } from "./check.ts";
import { describePower, nameOf } from "./commands.ts";
import { help } from "./help.ts";
import { channelsOf, settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

export const spec = connectionSpec({
  type: "redis",
  title: "Redis",
  summary: "Runs Redis commands, subscribes to channels, and reads streams.",
  help,
  icon: "database-zap",
  keywords: ["valkey", "cache", "key value", "pubsub", "stream"],
  settings,
  initial: { url: "redis://localhost:6379" },
  source: {
    ports: [{ name: "main", description: "Each message on a subscribed channel, or each entry of the stream." }],
    headers: {
      channel: "The channel that it was published to.",
      pattern: "The pattern that matched the channel, if one did.",
      stream: "The stream that the entry is from.",
      id: "The entry's id.",
      redelivered: "`true` if a reader has been given the entry before.",
      fields: "With `field`: the entry's other fields.",
    },
    subject: ["channel", "stream"],
    headerNames: "listed",
    redelivery: "A stream's entry is read again, by this replica or another. A pub/sub message is lost.",
  },
  sink: {
    settings: sinkSettings,
    initial: () => ({ command: ["SET", "item:{{ data.id }}", "{{ data }}"] }),
    confirmed: "Redis has run the command. Whether that survives a crash of Redis depends on its persistence settings.",
    body: { description: "Optional: one more argument, after the others.", placeholder: "None" },
    answers: () => true,
    sendsBody: (_settings, hasBody) => hasBody,
    describe: ({ command = "no command" }) =>
      [command]
        .flat()
        .map((item) => (typeof item === "string" ? item : stringifyJson(item)))
        .join(" "),
    check: checkSink,
    touches: ({ command }, { url }) =>
      url === undefined || !Array.isArray(command) || command.length === 0
        ? []
        : [
            {
              action: "connect",
              target: serverName(url),
              note: describePower(nameOf(command)),
              acts: [nameOf(command)],
            },
          ],
  },
  store: true,
  tasks,
  examples: [
    {
      title: "Count the orders of each customer",
      nodes: {
        io: { type: "stdio", format: "json" },
        cache: { type: "redis", url: "${REDIS_URL}" },
        count: {
          type: "sink",
          from: ["io"],
          connection: "cache",
          command: ["INCR", "orders:{{ data.customer }}"],
          into: "data.count",
        },
        print: { type: "sink", from: ["count"], connection: "io" },
      },
    },
    {
      title: "Keep what is published in a stream",
      nodes: {
        news: { type: "redis", url: "${REDIS_URL}", subscribe: "news.*" },
        keep: {
          type: "sink",
          from: ["news"],
          connection: "news",
          command: ["XADD", "archive", "MAXLEN", "~", 100_000, "*"],
          fields: { channel: "{{ headers.channel }}", data: "{{ data }}" },
        },
      },
    },
    {
      title: "Share a stream between replicas",
      nodes: {
        orders: { type: "redis", url: "${REDIS_URL}", stream: "orders", group: "billing", field: "data" },
        io: { type: "stdio", format: "json" },
        print: { type: "sink", from: ["orders"], connection: "io" },
      },
    },
  ],
  describe: (written) =>
    channelsOf(written).join(", ") ||
    (written.stream === undefined ? serverName(written.url ?? "no server") : `stream ${written.stream}`),
  check: checkRedis,
  watch(written) {
    if (written.stream !== undefined)
      return { reads: true, note: "It shows new entries, and takes nothing from the consumer group." };
    if (channelsOf(written).length === 0) return undefined;
    return { reads: true, note: "It gets copies, and takes nothing from other subscribers." };
  },
  touches(written, { reads, wired }) {
    const { url, stream, group } = written;
    if (url === undefined) return [];
    const channels = channelsOf(written).join(", ");
    const inGroup = wired.size > 0 ? ` in the group ${group}` : "";
    const note =
      stream === undefined ? channels && `Subscribes to ${channels}` : `Reads the stream ${stream}${inGroup}`;
    return [{ action: "connect", target: serverName(url), ...(reads && note && { note }) }];
  },
  replicaHazard(written, { reads }) {
    if (!reads || channelsOf(written).length === 0) return undefined;
    return 'Each replica gets every message. To spread them, use a stream, with "stream" and "group".';
  },
});
