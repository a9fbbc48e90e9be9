/** Runs apart from the engine. It is sent as text, so it must use nothing outside itself. */
import type { Connect, Connection, Cursor, Reply, Request, Value } from "./protocol.ts";

/** Gives what answers each request. */
export function serve(connect: Connect): (request: Request) => Reply {
  const CHUNK_BYTES = 256 * 1024;
  let connection: Connection | undefined;
  let cursor: Cursor | undefined;
  let isBrief = false;
  let countsChanges = false;
  let maxRowBytes = 0;
  let isWrapped = false;

  const sizeOf = (value: Value): number => {
    if (typeof value === "string") return Buffer.byteLength(value);
    return value instanceof Uint8Array ? value.length : 8;
  };
  const firstValue = (sql: string): Value | undefined => {
    const one = (connection as Connection).start(sql, []);
    try {
      return one.next()?.[0];
    } finally {
      one.end();
    }
  };
  const read = (from: Cursor, reply: Reply): void => {
    reply.columns = from.columns;
    for (let total = 0; total < CHUNK_BYTES; ) {
      const values = from.next();
      if (!values) return;
      const bytes = values.reduce<number>((sum, value) => sum + sizeOf(value), 0);
      if (bytes > maxRowBytes) throw new Error(`A row has ${bytes} bytes. Select fewer columns, or raise "maxBytes".`);
      reply.rows.push({ values, bytes });
      total += bytes + 8;
    }
    reply.hasMore = true;
  };
  const perform = (request: Request, reply: Reply): void => {
    if (request.type === "run") {
      if (!connection) {
        isBrief = request.target.access !== undefined;
        connection = connect(request.target);
        for (const pragma of request.target.pragmas) firstValue(pragma);
      }
      maxRowBytes = request.target.maxRowBytes;
      countsChanges = request.countsChanges;
      // By itself, a statement that meets `RAISE(FAIL)` would keep its earlier rows, and they would be sent again.
      if (countsChanges && !connection.inTransaction()) {
        firstValue("BEGIN IMMEDIATE");
        isWrapped = true;
      }
      cursor = connection.start(request.sql, request.values);
    }
    if (!cursor || request.type === "enough" || request.type === "close") return;
    read(cursor, reply);
    if (countsChanges && !reply.hasMore) reply.changed = Number(firstValue("SELECT changes()"));
  };

  return (request) => {
    const reply: Reply = { columns: [], rows: [], hasMore: false, changed: 0, inTransaction: false };
    const attempt = (work: () => void): void => {
      try {
        work();
      } catch (error) {
        reply.error ??= (error as Error).message;
      }
    };
    attempt(() => perform(request, reply));
    if (reply.hasMore) return reply;
    attempt(() => cursor?.end());
    cursor = undefined;
    if (isWrapped) {
      if (reply.error === undefined && (request.type === "run" || request.type === "more"))
        attempt(() => firstValue("COMMIT"));
      if (connection?.inTransaction()) attempt(() => firstValue("ROLLBACK"));
      isWrapped = false;
    }
    reply.inTransaction = connection?.inTransaction() ?? false;
    if (request.type === "close" || (isBrief && !reply.inTransaction)) {
      attempt(() => connection?.close());
      connection = undefined;
    }
    return reply;
  };
}
