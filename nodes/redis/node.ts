import { ConnectionError, type Connector, defineConnection, whileOpening } from "../../engine/kit/run.ts";
import { serverName } from "./address.ts";
import { Consumer } from "./consumers.ts";
import { CLUSTER, connectionErrorOf, ignoring } from "./errors.ts";
import { GroupReader } from "./group-reader.ts";
import { logIn } from "./login.ts";
import { LostTypes } from "./lost-types.ts";
import { RedisSession } from "./session.ts";
import { channelsOf, type RedisSinkSettings } from "./settings.ts";
import type { Source } from "./source.ts";
import { spec } from "./spec.ts";
import { StreamWatcher } from "./stream-watcher.ts";
import { Subscriber } from "./subscriber.ts";

const PREPARE_MS = 30_000;

export const node = defineConnection(spec, (settings, context): Connector<RedisSinkSettings, string> => {
  const { stream, group } = settings;
  const consumer =
    stream === undefined || group === undefined || context.watching
      ? undefined
      : new Consumer(stream, group, context.replica);
  const lostTypes = new LostTypes(settings.format, context.log);

  function readerOf(session: RedisSession): Source | undefined {
    if (consumer) return new GroupReader(session, consumer);
    if (stream !== undefined) return context.watching && new StreamWatcher(session);
    return channelsOf(settings).length > 0 ? new Subscriber(session) : undefined;
  }

  return {
    async connect(link) {
      const session = new RedisSession(settings, context, link, lostTypes, await logIn(settings, context, link.signal));
      session.reader = readerOf(session);
      if (!session.reader || !link.wired("main")) return session;
      const prepared = session.reader
        .prepare()
        .catch((error: unknown) => Promise.reject(connectionErrorOf(error, stream)));
      await whileOpening({ destroy: () => void session.close() }, prepared, { ms: PREPARE_MS, signal: link.signal });
      return session;
    },

    settleLate: (id) => consumer?.finish(id),

    async probe(signal) {
      const client = await logIn(settings, context, signal);
      const asked = Promise.all([
        client.call(["INFO"]).catch(ignoring()),
        stream === undefined ? null : client.call(["TYPE", stream]).catch(ignoring()),
      ]);
      const [info, type] = await whileOpening(client, asked, { ms: PREPARE_MS, signal });
      client.destroy();
      const fact = (name: string): string => new RegExp(`^${name}:(\\S+)`, "m").exec(`${info}`)?.[1] ?? "";
      if (fact("redis_mode") === "cluster") throw new ConnectionError("settings", CLUSTER);
      if (fact("redis_mode") === "sentinel")
        throw new ConnectionError("settings", 'This is a Sentinel. Set "url" to the primary that it watches.');
      if (type !== null && !/^(stream|none)$/.test(`${type}`))
        throw new ConnectionError("settings", `The key ${stream} holds a ${type}. Set "stream" to another key.`);
      return [
        `${serverName(settings.url)} accepts the login${fact("redis_version").replace(/.+/, ", with Redis $&")}.`,
        ...(fact("role") === "slave" ? ["It is a replica, which takes no writes."] : []),
        ...(`${type}` === "none" ? ["The stream does not exist yet, and a run creates it."] : []),
      ].join(" ");
    },
  };
});
