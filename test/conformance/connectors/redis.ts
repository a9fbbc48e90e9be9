import { afterAll, beforeAll, expect } from "vitest";
import { type RedisServer, startRedis } from "../../servers/redis-server.ts";
import { freePort } from "../../support/ports.ts";
import { startProxy } from "../../support/proxy.ts";
import { cutOnTheWay, everyLinkCut, everySendCut, silence, unreachable } from "../faults.ts";
import type { SourceSide, Subject } from "../fixture.ts";

const MAX_BULK_BYTES = 1024 * 1024;

let redis: RedisServer;
let fixtures = 0;

async function open() {
  const network = await startProxy(redis.port);
  return { network, url: `redis://127.0.0.1:${network.port}`, key: `key${++fixtures}`, close: () => network.close() };
}

async function openSource(settingsOf, commandOf) {
  const { url, key, ...rest } = await open();
  const feed = (texts) => redis.run(texts.map((text) => commandOf(key, text)));
  return { ...rest, settings: { url, ...settingsOf(key) }, feed, feedBytes: (bytes) => feed([bytes]) };
}

async function openSink(keyOf = (key) => key) {
  const { url, key, ...rest } = await open();
  return {
    ...rest,
    settings: { url },
    sink: { command: ["RPUSH", keyOf(key)], body: "{{ raw }}" },
    received: () => redis.call("LRANGE", key, 0, -1),
  };
}

const configured = (name, setting, during, after) => ({
  name,
  begin: () => redis.call("CONFIG", "SET", setting, during),
  end: () => redis.call("CONFIG", "SET", setting, after),
});

const script = {
  name: "a script runs for too long",
  async begin() {
    void redis.run([["EVAL", "while true do end", 0]]);
    await expect.poll(async () => (await redis.run([["PING"]])).join()).toContain("BUSY");
  },
  async end() {
    await redis.call("SCRIPT", "KILL");
    await expect.poll(() => redis.run([["PING"]])).toEqual(['"PONG"']);
  },
};

const replica = {
  name: "it has become a read-only replica",
  // Nothing listens on that port, so it keeps its data.
  begin: async () => redis.call("REPLICAOF", "127.0.0.1", await freePort()),
  end: () => redis.call("REPLICAOF", "NO", "ONE"),
};

const network = { unreachable: [unreachable], hangUp: [everyLinkCut], silent: [silence] };
const source = { network: true, bytes: true, failed: { by: "engine" } } as const;

const streams: SourceSide = {
  ...source,
  redelivers: true,
  window: 100,
  open: () =>
    openSource(
      (stream) => ({ stream, group: "workers", field: "text" }),
      (stream, text) => ["XADD", stream, "*", "text", text],
    ),
  outages: {
    ...network,
    busy: [
      {
        name: "it takes no writes, which a group's reads are",
        // The suite feeds during an outage, so only the agent's user is kept out.
        async open() {
          await redis.call("ACL", "SETUSER", "reader", "on", ">secret", "~*", "+@all");
          const fixture = await streams.open();
          return {
            ...fixture,
            settings: { ...fixture.settings, username: "reader", password: "${PASSWORD}" },
            env: { PASSWORD: "secret" },
          };
        },
        begin: () => redis.call("ACL", "SETUSER", "reader", "-@write"),
        end: () => redis.call("ACL", "SETUSER", "reader", "+@write"),
      },
    ],
    full: "A full Redis still lets a group read and acknowledge.",
  },
};

export const subject: Subject = {
  type: "redis",
  setUp() {
    beforeAll(async () => {
      redis = await startRedis({ config: ["busy-reply-threshold 100", `proto-max-bulk-len ${MAX_BULK_BYTES}`] });
    });
    afterAll(() => redis.stop());
  },
  variants: [
    {
      title: "redis streams and commands",
      source: streams,
      sink: {
        network: true,
        acknowledged: true,
        open: openSink,
        outages: {
          ...network,
          hangUp: [everyLinkCut, everySendCut],
          busy: [script, replica, configured("it has too few replicas", "min-replicas-to-write", 1, 0)],
          full: [configured("it is out of memory", "maxmemory", 1, 0)],
        },
        refusals: {
          answer: [
            {
              name: "its key holds another type",
              open: () => openSink((key) => `{{ headers.verdict === "refused" ? "text" : "${key}" }}`),
              arrange: () => redis.call("SET", "text", "not a list"),
              error: /WRONGTYPE/,
            },
          ],
          hangUp: [
            cutOnTheWay,
            { name: "it is over the server's size limit", length: MAX_BULK_BYTES + 1, error: /large/ },
          ],
        },
      },
    },
    {
      title: "redis pub/sub",
      source: {
        ...source,
        redelivers: false,
        open: () =>
          openSource(
            (subscribe) => ({ subscribe }),
            (channel, text) => ["PUBLISH", channel, text],
          ),
        outages: {
          ...network,
          busy: "A busy Redis publishes nothing, and tells a subscriber nothing.",
          full: "A full Redis still passes on what is published.",
        },
      },
    },
  ],
};
