/** Works out what each send asks of the database. What it refuses never reaches a transaction. */
import { type Outgoing, RecentMap } from "../../engine/kit/run.ts";
import type { DatabaseKind } from "./address.ts";
import type { Database } from "./driver.ts";
import { sizeOf, Target } from "./rows.ts";
import type { SinkSettings } from "./settings.ts";
import type { Work } from "./steps.ts";
import { type FoundTable, Tables } from "./tables.ts";
import { bind, type Query, readQuery } from "./text/query.ts";

export type Send = Outgoing<SinkSettings>;

function refuseOversize(values: number, bytes: number, { limits }: Database): void {
  if (values > limits.values)
    throw new Error(`It has ${values} values, and a statement takes ${limits.values}. Split the list first.`);
  if (bytes > limits.bytes)
    throw new Error(
      `It has about ${bytes} bytes, and the database takes ${limits.bytes} at once. On MySQL, raise max_allowed_packet.`,
    );
}

export class Planner {
  readonly tables = new Tables();
  private readonly queries = new RecentMap<Query>(1000);
  private readonly targets = new WeakMap<FoundTable, Map<string, Target>>();

  constructor(private readonly kind: DatabaseKind) {}

  /** Throws where the query is malformed. */
  effectOf({ settings: { query } }: Send): Query["effect"] {
    return query === undefined ? "writes" : this.query(query).effect;
  }

  /** `since`: a table that was looked up after this is not looked up again to explain a refusal. */
  plan(send: Send, database: Database, since: number): Work | Promise<Work> {
    const { query, parameters = [], table: name } = send.settings;
    if (query !== undefined) {
      const statements = this.query(query).statements.map((pieces) => bind(pieces, parameters, this.kind));
      for (const { values } of statements)
        refuseOversize(
          values.length,
          values.reduce<number>((sum, value) => sum + sizeOf(value), 0),
          database,
        );
      return { statements };
    }
    if (name === undefined) throw new Error('Set "table" or "query" on the sink.');
    const known = this.tables.recall(name, since);
    try {
      if (known) return this.insert(send, known, database);
    } catch (error) {
      if (known && known.foundAt >= since) throw error;
    }
    return this.tables.lookUp(database, name).then((table) => this.insert(send, table, database));
  }

  private query(sql: string): Query {
    const known = this.queries.get(sql);
    if (known) return known;
    const query = readQuery(sql, this.kind);
    this.queries.set(sql, query);
    return query;
  }

  private insert(send: Send, table: FoundTable, database: Database): Work {
    const target = this.target(table, send.settings.key);
    const rows = target.rowsOf(send.value);
    for (const { values, bytes } of rows) refuseOversize(values.length, bytes, database);
    return { target, rows, returns: send.wantsAnswer && database.canReturn };
  }

  private target(table: FoundTable, key: string | string[] = ""): Target {
    const byKey = this.targets.get(table) ?? new Map<string, Target>();
    const known = byKey.get(`${key}`);
    if (known) return known;
    const target = new Target(table, key === "" ? [] : [key].flat());
    this.targets.set(table, byKey.set(`${key}`, target));
    return target;
  }
}
