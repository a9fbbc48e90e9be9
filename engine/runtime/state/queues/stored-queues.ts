/** The list of queues in a flow's SQLite file. */
import type { Database, Run } from "../../../contracts/database.ts";
import type { Rename } from "../../../flow/values.ts";
import { queueTables } from "../../../kit/queue-tables.ts";
import { type KnownQueue, partsOf, wholeQueues, withRenames } from "./follow.ts";

/** `about` is JSON: a `KnownQueue`. */
export const QUEUES_TABLE = "CREATE TABLE IF NOT EXISTS queues (about TEXT NOT NULL);";

function hasTables(database: Database, key: string): boolean {
  return database.read("SELECT 1 FROM sqlite_schema WHERE name = ?", [queueTables(key).ready]).length > 0;
}

export function messagesIn(database: Database, key: string): number {
  if (!hasTables(database, key)) return 0;
  const { ready, delayed } = queueTables(key);
  const sql = `SELECT (SELECT count(*) FROM ${ready}) + (SELECT count(*) FROM ${delayed}) AS n`;
  return database.read<{ n: number }>(sql)[0]?.n ?? 0;
}

/** With those of the queues that have joined it. */
export function messagesOf(database: Database, queues: readonly KnownQueue[], key: string): number {
  return partsOf(queues, key).reduce((sum, part) => sum + messagesIn(database, part.key), 0);
}

export function readQueues(database: Database): KnownQueue[] {
  return database.read<{ about: string }>("SELECT about FROM queues ORDER BY rowid").map(({ about }) => {
    try {
      const queue: KnownQueue = JSON.parse(about);
      // A key becomes part of a statement.
      if (/^[\da-z]+$/.test(queue.key) && Array.isArray(queue.nodes)) return queue;
    } catch {}
    throw database.foundDamaged("its list of queues cannot be read");
  });
}

export function writeQueues(queues: readonly KnownQueue[], run: Run): void {
  run("DELETE FROM queues");
  for (const queue of queues) run("INSERT INTO queues VALUES (?)", [JSON.stringify(queue)]);
}

/** For a flow that is not running. Its next start finds the queues' new names from their nodes. */
export function moveQueueNodes(database: Database, renames: readonly Rename[]): Promise<void> {
  const queues = withRenames(readQueues(database), renames);
  return new Promise((resolve, reject) =>
    database.write(
      (run) => writeQueues(queues, run),
      (error) => (error ? reject(error) : resolve()),
    ),
  );
}

/** Puts the messages of `later` behind those of `first`. */
function append(database: Database, first: string, later: string, run: Run): void {
  const [to, from] = [queueTables(first), queueTables(later)];
  const sql = `SELECT max(coalesce((SELECT max(id) FROM ${to.ready}), 0), coalesce((SELECT max(id) FROM ${to.delayed}), 0)) AS id`;
  const last = database.read<{ id: number }>(sql)[0]?.id ?? 0;
  run(`INSERT INTO ${to.ready} SELECT id + ?, sum, record FROM ${from.ready}`, [last]);
  run(`INSERT INTO ${to.delayed} SELECT due, id + ?, sum, record FROM ${from.delayed}`, [last]);
}

/**
 * Puts the parts of each queue together, and drops those with neither nodes nor messages. None may be open.
 * Gives the new list, and what makes the file agree with it.
 */
export function tidy(database: Database, queues: readonly KnownQueue[]): [KnownQueue[], (run: Run) => void] {
  const steps: ((run: Run) => void)[] = [];
  const newKeys = new Map<string | undefined, string>();
  const wholes = wholeQueues(queues);
  for (const queue of wholes) {
    const parts = partsOf(queues, queue.key);
    const [oldest, ...later] = parts.filter(({ key }) => messagesIn(database, key) > 0);
    const stays = oldest ?? (queue.nodes.length > 0 ? queue : undefined);
    if (stays) newKeys.set(queue.key, stays.key);
    if (oldest) for (const { key } of later) steps.push((run) => append(database, oldest.key, key, run));
    for (const { key } of parts.filter((part) => part !== stays)) {
      const { ready, delayed } = queueTables(key);
      for (const table of [ready, delayed]) steps.push((run) => run(`DROP TABLE IF EXISTS ${table}`));
    }
  }
  const kept = wholes.flatMap(({ key: old, name, nodes, splitFrom }) => {
    const key = newKeys.get(old);
    return key === undefined ? [] : { key, name, nodes, splitFrom: newKeys.get(splitFrom) };
  });
  const write = (run: Run): void => {
    for (const step of steps) step(run);
    writeQueues(kept, run);
  };
  return [kept, write];
}
