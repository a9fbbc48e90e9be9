/** Makes a message's data into the rows of a table. */
import { isRecord, kindOf, messageOf, stringifyJson } from "../../engine/kit/run.ts";
import { cellOf, isBlank } from "./cells.ts";
import type { Column } from "./driver.ts";
import { columnNamed, type FoundTable, noColumn } from "./tables.ts";

export interface NewRow {
  /** In the table's order. Rows with the same columns share this list. */
  columns: readonly Column[];
  values: unknown[];
  bytes: number;
  /** Its values in the upsert key, as text. */
  identity: string | undefined;
}

interface Shape {
  /** In the message's order. */
  fields: readonly string[];
  /** Each column with the field that fills it. */
  sources: readonly { column: Column; field: string }[];
  columns: readonly Column[];
  keyPositions: readonly number[];
}

const MAX_SHAPES = 64;

/** At most what a value takes when it is sent. */
export function sizeOf(value: unknown): number {
  if (typeof value === "string") return 12 + (value.length < 4096 ? 3 * value.length : Buffer.byteLength(value));
  if (value instanceof Uint8Array) return 12 + value.length;
  return typeof value === "object" && value !== null ? sizeOf(stringifyJson(value)) : 24;
}

/** PostgreSQL quotes a value that it cannot read, but does not say where it was to go. */
export function withColumnNamed(message: string, rows: readonly NewRow[]): string {
  const quoted = /(?:invalid|out of range|malformed|not recognized)[^"]*: "(.*?)"\.|"(.*?)" is out of range/s.exec(
    message,
  );
  if (!quoted) return message;
  const text = quoted[1] ?? quoted[2];
  const names = new Set(
    rows.flatMap(({ columns, values }) =>
      columns.filter((_, at) => values[at] === text).map(({ name }) => `"${name}"`),
    ),
  );
  if (names.size === 0) return message;
  return `The column ${[...names].join(" or ")} cannot hold this value. Correct it, or change the column's type. ${message}`;
}

/** Spreadsheets save their unused rows as `,,,`. */
function isEmptyRow(record: Record<string, unknown>): boolean {
  for (const field in record) if (!isBlank(record[field])) return false;
  return Object.keys(record).length > 1;
}

/** A table, with the key that a sink upserts by. */
export class Target {
  readonly key: readonly Column[];
  readonly hasOtherKeys: boolean;
  private readonly name: string;
  private readonly shapes: Shape[] = [];

  constructor(
    readonly table: FoundTable,
    key: readonly string[],
  ) {
    this.name = `The table "${table.path.join(".")}"`;
    this.key = key.map((name) => this.column(name, 'Correct "key".'));
    const names = this.key.map(({ name }) => name);
    const isKey = (unique: readonly string[]): boolean =>
      unique.length === names.length && unique.every((name) => names.includes(name));
    this.hasOtherKeys = !table.uniqueKeys.every(isKey);
    if (key.length > 0 && !table.uniqueKeys.some(isKey))
      throw new Error(
        `${this.name} has no unique index on ${names.join(", ")}, which "key" (Upsert key) needs. Add one: CREATE UNIQUE INDEX ${table.path.at(-1)}_key ON ${table.path.join(".")} (${names.join(", ")}).`,
      );
  }

  rowsOf(data: unknown): NewRow[] {
    if (isRecord(data)) return isEmptyRow(data) ? [] : [this.rowOf(data)];
    if (!Array.isArray(data)) {
      const fix = typeof data === "string" ? 'Set the "format" of its source to "auto" or "json", or give' : "Give";
      throw new Error(
        `A row must be an object, and this is ${kindOf(data)}. ${fix} the sink a "body" that names the columns.`,
      );
    }
    return data.flatMap((item, at) => {
      try {
        if (isRecord(item)) return this.rowsOf(item);
        throw new Error(`A row must be an object, and this is ${kindOf(item)}.`);
      } catch (error) {
        throw new Error(`Item ${at + 1} of the list cannot be inserted, so none is. ${messageOf(error)}`);
      }
    });
  }

  /** The columns that a new row needs, and that an upsert of these leaves as they are. */
  keptBy(columns: readonly Column[]): Column[] {
    if (this.key.length === 0) return [];
    return this.table.columns.filter((column) => column.notNull === "required" && !columns.includes(column));
  }

  /** An empty cell would be NULL, which such a column refuses. */
  private asksForDefault(field: string, value: unknown): boolean {
    const column = isBlank(value) ? columnNamed(this.table.columns, field) : undefined;
    return column?.holds !== undefined && column.notNull === "defaulted";
  }

  private column(name: string, fix: string): Column {
    const column = this.table.byName.get(name) ?? columnNamed(this.table.columns, name);
    if (column) return column;
    throw noColumn(this.name, name, this.table.columns, fix);
  }

  private rowOf(record: Record<string, unknown>): NewRow {
    const { sources, columns, keyPositions } = this.shapeOf(
      Object.keys(record).filter((field) => record[field] !== undefined && !this.asksForDefault(field, record[field])),
    );
    let bytes = 0;
    const values = sources.map(({ column, field }) => {
      try {
        const value = cellOf(record[field], column, record);
        bytes += sizeOf(value);
        return value;
      } catch (error) {
        throw new Error(`The column "${column.name}" cannot hold this value. ${messageOf(error)}`);
      }
    });
    if (keyPositions.length === 0) return { columns, values, bytes, identity: undefined };
    const lacking = keyPositions.findIndex((at) => at < 0 || values[at] === null || isBlank(values[at]));
    if (lacking >= 0)
      throw new Error(
        `The row has no value for its key "${this.key[lacking]?.name}", so a repeat could not be recognised. Give it one.`,
      );
    return { columns, values, bytes, identity: keyPositions.map((at) => values[at]).join("\0") };
  }

  private shapeOf(fields: readonly string[]): Shape {
    const isSame = <T>(one: readonly T[], other: readonly T[]): boolean =>
      one.length === other.length && one.every((item, at) => item === other[at]);
    const known = this.shapes.find((shape) => isSame(shape.fields, fields));
    if (known) return known;
    if (fields.length === 0) throw new Error("The row has no fields. Give it at least one column.");
    const all = this.table.columns;
    const sources = fields
      .map((field) => ({
        field,
        column: this.column(field, 'Add the column, or choose the fields in the sink\'s "body".'),
      }))
      .sort((one, other) => all.indexOf(one.column) - all.indexOf(other.column));
    const own = sources.map(({ column }) => column);
    const twice = own.find((column, at) => column === own[at + 1]);
    if (twice) throw new Error(`Two fields are for the column "${twice.name}". Remove one.`);
    const columns = this.shapes.find((shape) => isSame(shape.columns, own))?.columns ?? own;
    const shape = { fields, sources, columns, keyPositions: this.key.map((column) => columns.indexOf(column)) };
    if (this.shapes.unshift(shape) > MAX_SHAPES) this.shapes.pop();
    return shape;
  }
}
