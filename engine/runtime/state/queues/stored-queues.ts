/** The list of queues in a flow's SQLite file. */
import type { Database, Run } from "../../../contracts/database.ts";
import type { Rename } from "../../../flow/values.ts";
import { queueTables } from "../../../kit/queue-tables.ts";
import { type KnownQueue, withRenames } from "./follow.ts";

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
 * Joins the queues that wait for that, and drops those with neither nodes nor messages. None may be open.
 * Gives the new list, and what makes the file agree with it.
 */
export function tidy(database: Database, queues: readonly KnownQueue[]): [KnownQueue[], (run: Run) => void] {
  let kept = [...queues];
  const steps: ((run: Run) => void)[] = [];
  const drop = ({ key }: KnownQueue): void => {
    const { ready, delayed } = queueTables(key);
    kept = kept.flatMap((one) =>
      one.key === key ? [] : one.splitFrom === key ? { ...one, splitFrom: undefined } : one,
    );
    for (const table of [ready, delayed]) steps.push((run) => run(`DROP TABLE IF EXISTS ${table}`));
  };
  for (const queue of queues.filter(({ nodes }) => nodes.length === 0)) {
    const later = kept.find(({ key, nodes }) => key === queue.joins && nodes.length > 0);
    if (messagesIn(database, queue.key) === 0) drop(queue);
    else if (later) {
      if (hasTables(database, later.key)) steps.push((run) => append(database, queue.key, later.key, run));
      drop(later);
      kept = kept.map((one) => (one.key === queue.key ? { key: one.key, name: later.name, nodes: later.nodes } : one));
    }
  }
  const write = (run: Run): void => {
    for (const step of steps) step(run);
    writeQueues(kept, run);
  };
  return [kept, write];
}
