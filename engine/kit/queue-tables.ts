/** The tables of a durable queue: one of the messages that are ready, and one of those that are delayed. */
export function queueTables(key: string): { ready: string; delayed: string; create: string } {
  const [ready, delayed] = [`queue_ready_${key}`, `queue_delayed_${key}`];
  const columns = "id INTEGER PRIMARY KEY, sum INTEGER NOT NULL, record BLOB NOT NULL";
  const create = `
    CREATE TABLE IF NOT EXISTS ${ready} (${columns});
    CREATE TABLE IF NOT EXISTS ${delayed} (due INTEGER NOT NULL, ${columns});
    CREATE INDEX IF NOT EXISTS queue_due_${key} ON ${delayed} (due);`;
  return { ready, delayed, create };
}
