import { existsSync } from "node:fs";
import { ConnectionError, type ConnectorContext, counted, defineConnection, messageOf } from "../../engine/kit/run.ts";
import { type DatabaseKind, databaseName, kindOfUrl, sqliteFile, URL_FIX } from "./address.ts";
import { Channel } from "./channel.ts";
import { DIALECTS } from "./dialects.ts";
import type { Database } from "./driver.ts";
import { openDatabase } from "./drivers.ts";
import { Pages } from "./pages.ts";
import { type Poll, Poller, type Receipt } from "./poller.ts";
import { Progress } from "./position.ts";
import { Restarts } from "./restarts.ts";
import type { SqlSettings } from "./settings.ts";
import { spec } from "./spec.ts";
import { withSqlNames } from "./sql-names.ts";
import { readPollQuery } from "./text/poll-query.ts";
import { SqlWriter } from "./writer.ts";

function pollOf({ url, poll, maxBytes }: SqlSettings, kind: DatabaseKind, context: ConnectorContext): Poll | undefined {
  if (!poll) return undefined;
  const query = readPollQuery(poll.query, poll.cursor, kind);
  const subject = `${[...(query.table ?? []), poll.cursor].join(".").toLowerCase()} in ${databaseName(url)}`;
  const progress = new Progress(subject, poll.remember, context);
  return {
    settings: poll,
    query,
    kind,
    maxBytes,
    progress,
    restarts: new Restarts(progress, DIALECTS[kind], context.log),
    isWatched: context.watching !== undefined,
  };
}

export const node = defineConnection(spec, (settings, context) => {
  const kind = kindOfUrl(settings.url);
  if (!kind) throw new Error(`The "url" names no kind of database. ${URL_FIX}`);
  const poll = pollOf(settings, kind, context);

  async function look<T>(signal: AbortSignal, at: (database: Database) => Promise<T>): Promise<T> {
    const database = await openDatabase({ settings, context, signal, lost: () => {}, onlyLooks: true });
    const close = (): void => void database.close();
    signal.addEventListener("abort", close);
    try {
      return await at(database);
    } finally {
      signal.removeEventListener("abort", close);
      await database.close();
    }
  }

  async function describe(database: Database): Promise<string> {
    const file = kind === "sqlite" ? sqliteFile(settings.url) : ":memory:";
    if (file !== ":memory:" && !existsSync(context.path(file))) {
      const missing = `${context.path(file)} does not exist yet`;
      if (poll && settings.setup === undefined)
        throw new ConnectionError("settings", `${missing}, so the poll has no table to read. Check the "url".`);
      return `${missing}. A run will make it, empty. If you meant an existing file, check the "url".`;
    }
    const tables = counted((await database.listTables()).length, "table");
    const found = `Connected to ${database.version}: ${databaseName(settings.url)} has ${tables}.`;
    if (settings.setup !== undefined) return `${found} A test does not run "setup".`;
    if (!poll) return found;
    await Pages.prepare(database, poll.query, poll.settings, poll.kind).catch((error: unknown) => {
      throw error instanceof ConnectionError
        ? error
        : new ConnectionError("settings", `The poll fails. ${messageOf(error)}`);
    });
    return `${found} The poll's query works.`;
  }

  return {
    async connect(link) {
      let reader: Poller | undefined;
      // The engine ignores rows from a session that is over, so the position must not move past them.
      const lost = (error: unknown): void => {
        reader?.stop();
        link.lost(error);
      };
      const channel = await Channel.open({ settings, context, signal: link.signal, lost });
      reader = poll && new Poller(poll, channel, link);
      return {
        reader,
        writer: new SqlWriter(channel, kind, settings, { lost }),
        async close() {
          reader?.stop();
          await Promise.all([channel.close(), poll?.progress.flush()]);
        },
      };
    },
    settleLate: ({ mark }: Receipt) => poll?.progress.settle(mark),
    probe: (signal) => look(signal, describe),
    tables: async (signal) => withSqlNames(await look(signal, (database) => database.listTables()), kind),
  };
});
