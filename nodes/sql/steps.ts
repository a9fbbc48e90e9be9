/** Packs the work of several messages into as few statements as keep its order and meaning. */
import type { Dialect } from "./dialects.ts";
import type { Column, Database, Statement } from "./driver.ts";
import type { NewRow, Target } from "./rows.ts";

/** What one message asks for. */
export type Work = { statements: readonly Statement[] } | Insert;

interface Insert {
  target: Target;
  rows: readonly NewRow[];
  returns: boolean;
  /** Each row needs a statement of its own. */
  isRowByRow?: boolean;
}

export interface Step {
  statement: Statement;
  /** The messages that it works for: from this position, up to but not including that. */
  from: number;
  to: number;
  /** The first of them had no part in an earlier step. */
  isFirst: boolean;
}

const BULK_ROWS = 4;
/** Each has subqueries, which are slow to plan. */
const PARTIAL_ROWS = 20;
const BYTES_A_STATEMENT = 8 * 1024 * 1024;

/** The rows of one `INSERT`. */
class Pack {
  private readonly rows: NewRow[] = [];
  private readonly identities = new Set<string>();
  private values = 0;
  private bytes = 0;
  /** A database checks NOT NULL before it looks for the key, so these are filled in from the row that is there. */
  private kept: readonly Column[] = [];
  to = 0;

  constructor(
    private readonly insert: Insert,
    readonly from: number,
    readonly isFirst: boolean,
    private readonly dialect: Dialect,
    private readonly limits: Database["limits"],
  ) {}

  takes(row: NewRow, insert: Insert): boolean {
    const { target, returns, isRowByRow } = insert;
    if (target !== this.insert.target || isRowByRow || this.insert.isRowByRow) return false;
    // Returned rows could not be told apart by message, and without transactions a failure would stop halfway.
    if (insert !== this.insert && (returns || this.insert.returns || target.table.lacksTransactions)) return false;
    if (this.kept.length > 0 && this.rows.length >= PARTIAL_ROWS) return false;
    if (this.values + row.values.length > this.limits.values) return false;
    if (this.bytes + row.bytes > Math.min(this.limits.bytes, BYTES_A_STATEMENT)) return false;
    const isAlike = row.columns === this.rows[0]?.columns;
    // An upsert leaves alone the columns that its row lacks, and can touch a row only once.
    return row.identity === undefined
      ? isAlike || this.dialect.hasDefault
      : isAlike && !this.identities.has(row.identity);
  }

  add(row: NewRow, position: number): void {
    if (this.rows.push(row) === 1) this.kept = this.insert.target.keptBy(row.columns);
    if (row.identity !== undefined) this.identities.add(row.identity);
    this.values += row.values.length;
    this.bytes += row.bytes;
    this.to = position + 1;
  }

  get statement(): Statement {
    const { rows, dialect } = this;
    const { target, returns } = this.insert;
    const { table, key, hasOtherKeys } = target;
    const shapes = new Set(rows.map(({ columns }) => columns));
    const used = new Set([...shapes].flat());
    const columns = table.columns.filter((column) => used.has(column));
    const isBulk = shapes.size === 1 && rows.length >= BULK_ROWS && this.kept.length === 0;
    const { sql: source, values } =
      (isBulk &&
        table.bulk?.(
          columns,
          rows.map((row) => row.values),
        )) ||
      this.asValues(columns);
    const quoted = (list: readonly Column[]): string[] => list.map(({ name }) => dialect.quote(name));
    const upsert = key.length > 0 ? ` ${dialect.upsert(quoted(key), quoted(columns), hasOtherKeys)}` : "";
    const into = `${table.path.map(dialect.quote).join(".")} (${quoted([...columns, ...this.kept])})`;
    return { sql: `INSERT INTO ${into} ${source}${upsert}${returns ? " RETURNING *" : ""}`, values, isEncoded: true };
  }

  private asValues(columns: readonly Column[]): Statement {
    const { placeholder } = this.dialect;
    const values: unknown[] = [];
    const tuples = this.rows.map((row) => {
      let [tuple, own] = ["", 0];
      for (const column of columns)
        tuple += `,${row.columns[own] === column ? placeholder(values.push(row.values[own++])) : "DEFAULT"}`;
      for (const column of this.kept) tuple += `,${this.storedValue(column, row, values)}`;
      return `(${tuple.slice(1)})`;
    });
    return { sql: `VALUES ${tuples}`, values };
  }

  /** MySQL reads the table that it writes only through a derived table. */
  private storedValue({ name }: Column, row: NewRow, values: unknown[]): string {
    const { quote, placeholder } = this.dialect;
    const { table, key } = this.insert.target;
    const matches = key.map(
      (part) => `${quote(part.name)} = ${placeholder(values.push(row.values[row.columns.indexOf(part)]))}`,
    );
    const found = `SELECT ${quote(name)} FROM ${table.path.map(quote).join(".")} WHERE ${matches.join(" AND ")} LIMIT 1`;
    return `(SELECT * FROM (${found}) AS kept)`;
  }
}

export function stepsFor(works: readonly Work[], dialect: Dialect, limits: Database["limits"]): Step[] {
  const steps: Step[] = [];
  let pack: Pack | undefined;
  works.forEach((work, position) => {
    if ("statements" in work) {
      pack = undefined;
      steps.push(
        ...work.statements.map((statement, at) => ({ statement, from: position, to: position + 1, isFirst: at === 0 })),
      );
      return;
    }
    work.rows.forEach((row, at) => {
      if (!pack?.takes(row, work)) {
        pack = new Pack(work, position, at === 0, dialect, limits);
        steps.push(pack);
      }
      pack.add(row, position);
    });
  });
  return steps;
}
