/** Encodes CSV: as a table of its own, and as rows for a sink to add under the header that its output has. */
import { stringify } from "csv-stringify/sync";
import { own } from "../../flow/model.ts";
import { escapeFormula } from "../../language/escape.ts";
import type { Body } from "../../language/formats.ts";
import { isRecord } from "../../language/json.ts";
import type { Heading, Table } from "../../language/table.ts";
import { kindOf, toText } from "../../language/values.ts";
import { cellsOf, takeHint } from "./cells.ts";
import { encodeCharset, standardName } from "./charset.ts";
import { guessDelimiter } from "./delimiter.ts";
import { charsetIn, decimalIn } from "./layout.ts";
import { inHeaderOrder } from "./order.ts";

/** One object for each node that writes tables. */
interface Settings {
  header: boolean;
  columns?: readonly string[] | undefined;
  delimiter?: string | undefined;
  newline?: string | undefined;
  charset: string;
  decimal?: "." | "," | undefined;
  escapeFormulas?: boolean | undefined;
}

type Row = Record<string, unknown> | unknown[];
type Stored = [settings: string, rows: readonly Row[], header: readonly string[] | null];

/** Where no header is written, the fields that a node has written are what keeps later rows in line. */
const knownNames = new WeakMap<Settings, readonly string[]>();

function quoted(names: readonly string[]): string {
  return names.map((name) => JSON.stringify(name)).join(", ");
}

function unknownCharset(problem: string): Error {
  const fix = 'Set "charset" on the convert node to the file\'s character set, such as "latin1".';
  return new Error(`The file is not UTF-8, so ${problem}. ${fix}`);
}

export class CsvTable implements Table {
  readonly hasHeader: boolean;
  private readonly rows: readonly Row[];
  private readonly ownHeading: Heading;
  private written: Body | undefined;

  /** `header` is that of the table that the value was read from. */
  constructor(
    value: unknown,
    private readonly settings: Settings,
    private readonly header?: readonly string[],
  ) {
    const isRow = (item: unknown): boolean => isRecord(item) || Array.isArray(item);
    if (!isRow(value)) throw new Error(`CSV is made from a list or an object, and this is ${kindOf(value)}.`);
    this.rows = (Array.isArray(value) && value.every(isRow) ? value : [value]) as Row[];
    const keys = [...new Set(this.rows.flatMap((row) => (isRecord(row) ? Object.keys(row) : [])))];
    const names = settings.columns ?? inHeaderOrder(keys, header);
    this.ownHeading = {
      names,
      delimiter: settings.delimiter ?? ",",
      newline: settings.newline === "crlf" ? "\r\n" : "\n",
      charset: settings.charset,
      decimal: settings.decimal ?? ".",
    };
    this.hasHeader = settings.header && names.length > 0;
  }

  /** Without the last line break, which sinks that write lines add. */
  get body(): Body {
    if (this.written !== undefined) return this.written;
    const { names } = this.ownHeading;
    const lines = this.rows.map((row) => (Array.isArray(row) ? row : names.map((name) => own(row, name))));
    this.written = this.encode(
      this.textOf(this.hasHeader ? [names, ...lines] : lines, this.ownHeading),
      this.ownHeading,
    );
    return this.written;
  }

  get stored(): Stored {
    return [JSON.stringify(this.settings), this.rows, this.header ?? null];
  }

  followedBy(others: readonly Table[]): Table | undefined {
    const isAlike = (one: Table): one is CsvTable => one instanceof CsvTable && one.settings === this.settings;
    if (!others.every(isAlike)) return undefined;
    return new CsvTable(
      [this, ...others].flatMap(({ rows }) => rows),
      this.settings,
      this.header,
    );
  }

  get heading(): Heading {
    const { ownHeading, settings } = this;
    if (settings.header || ownHeading.names.length === 0) return ownHeading;
    const known = knownNames.get(settings) ?? [];
    const names = [...new Set([...known, ...ownHeading.names])];
    // A row that both lacks fields and has new ones is a record of another kind, with columns of its own.
    if (names.length > known.length && names.length > ownHeading.names.length) return ownHeading;
    knownNames.set(settings, names);
    return { ...ownHeading, names };
  }

  headingIn(start: Uint8Array): Heading | undefined {
    const { settings, ownHeading } = this;
    const charset = charsetIn(start, standardName(settings.charset));
    const decoded = new TextDecoder(charset).decode(start, { stream: true });
    const { table, hinted } = takeHint(decoded);
    const [line] = /[^\r\n]+/.exec(table) ?? [];
    if (line === undefined) return undefined;
    if (!this.hasHeader)
      return { ...ownHeading, charset, decimal: settings.decimal ?? decimalIn(table, ownHeading.delimiter) };
    if (charset === undefined && line.includes("\uFFFD")) throw unknownCharset("its header cannot be read");
    const delimiter = settings.delimiter ?? hinted ?? guessDelimiter(line, false, ownHeading.names.length);
    const [cells = []] = cellsOf(table, delimiter, false, 0, 1).rows;
    // The header has the names as they were written, which may be with an apostrophe.
    const written = new Map(ownHeading.names.map((name) => [this.cellOf(name, ownHeading).trim(), name]));
    const names = cells.map((cell) => written.get(cell.trim()) ?? cell.trim());
    const newline = /\r\n|\n|\r/.exec(table)?.[0] ?? ownHeading.newline;
    return { names, delimiter, newline, charset, decimal: settings.decimal ?? decimalIn(table, delimiter) };
  }

  headerLine(heading: Heading): string {
    return this.textOf([heading.names], heading);
  }

  rowsUnder(heading: Heading): string[] {
    const { names } = this.ownHeading;
    const columns = new Set(heading.names);
    const unknown = names.filter((name) => !columns.has(name));
    if (unknown.length > 0) {
      const fix =
        'Set "columns" on the convert node to all the fields to write. A file with other columns must be moved away.';
      throw new Error(
        `The table has no column ${quoted(unknown)}, only ${quoted(heading.names).slice(0, 300)}. ${fix}`,
      );
    }
    const places = new Map(names.map((name, index) => [name, index]));
    return this.rows.map((row) => {
      if (Array.isArray(row) && this.hasHeader && row.length > names.length)
        throw new Error(
          `A row has ${row.length} cells, but there are ${names.length} columns. Set "columns" to name all.`,
        );
      if (Array.isArray(row) && !this.hasHeader) return this.textOf([row], heading);
      const cells = heading.names.map((name) => {
        const place = places.get(name);
        return place === undefined ? undefined : Array.isArray(row) ? row[place] : own(row, name);
      });
      return this.textOf([cells], heading);
    });
  }

  encode(text: string, { charset }: Heading): Body {
    if (charset !== undefined) return encodeCharset(text, charset);
    const [character] = /\P{ASCII}/u.exec(text) ?? [];
    if (character !== undefined) throw unknownCharset(`${JSON.stringify(character)} cannot be added to it`);
    return text;
  }

  private cellOf(value: unknown, { decimal }: Heading): string {
    const { escapeFormulas } = this.settings;
    const text = toText(value);
    if (typeof value === "number") {
      if (decimal !== undefined || !text.includes(".")) return decimal === "," ? text.replace(".", ",") : text;
      throw new Error(`The file's numbers do not show how to write ${text}. Set "decimal" on the convert node.`);
    }
    return escapeFormulas ? escapeFormula(text) : text;
  }

  private textOf(lines: readonly (readonly unknown[])[], heading: Heading): string {
    const { delimiter, newline } = heading;
    return stringify(
      lines.map((line) => line.map((cell) => this.cellOf(cell, heading))),
      {
        delimiter,
        record_delimiter: newline,
        // Other delimiters are quoted too, so that a reader which has to guess ours is not misled.
        quoted_match: this.settings.delimiter === undefined ? /[\r\n;|\t]/ : /[\r\n]/,
        // Otherwise a row of one empty cell would be an empty line, which readers skip.
        quoted_empty: lines[0]?.length === 1 || undefined,
        eof: false,
      },
    );
  }
}

/** Makes tables of what they stored. Those that had equal settings count as one node's, for as long as this is kept. */
export function tableReviver(): (stored: unknown) => Table {
  const writers = new Map<string, Settings>();
  return (stored) => {
    const [text, rows, header] = stored as Stored;
    const settings: Settings = writers.get(text) ?? JSON.parse(text);
    writers.set(text, settings);
    return new CsvTable(rows, settings, header ?? undefined);
  };
}
