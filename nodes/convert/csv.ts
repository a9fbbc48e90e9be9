/** Decodes CSV: a whole table, or one row of a table that a source reads line by line. */
import {
  afterLines,
  type Body,
  CSV_DELIMITERS,
  cellsOf,
  decodeCharset,
  guessDelimiter,
  isIndex,
  isRecord,
  joinedProblem,
  type Message,
  notCsv,
  partOf,
  passesForUtf8,
  type RowContext,
  refuseOpenQuote,
  type SettingsOf,
  tableIn,
  takeHint,
  titleProblem,
  withoutQuoted,
} from "../../engine/kit/run.ts";
import { withNumbers } from "./csv-numbers.ts";
import type { spec } from "./spec.ts";

type Settings = SettingsOf<typeof spec>;

/** What is known of a table before its rows. */
interface Head {
  header: string[] | undefined;
  /** Its cells under names that differ. */
  names: string[] | undefined;
  /** Its rows may have empty cells after the last column. Otherwise such a cell shows that the others have shifted. */
  endsInDelimiter: boolean;
}

interface Rows {
  rows: unknown[];
  names: readonly string[] | undefined;
}

const TITLE_FIX = 'If a title comes before the header, set "skipLines".';

const isBlank = (cell: string): boolean => cell.trim() === "";
const filledLength = (row: readonly string[]): number => row.findLastIndex((cell) => !isBlank(cell)) + 1;

/** Gives a column with no name, or a repeated one, a name of its own, so that no cell overwrites another. */
function distinct(header: readonly string[]): string[] {
  const names = new Set<string>();
  for (const [index, cell] of header.entries()) {
    let name = cell === "" ? `column_${index + 1}` : cell;
    while (names.has(name)) name = `${name}_${index + 1}`;
    names.add(name);
  }
  return [...names];
}

function headOf(cells: string[] | undefined, endsInDelimiter: boolean, { columns }: Settings): Head {
  const header = cells?.map((name) => name.trim());
  const written = columns ?? header;
  return { header, names: written && distinct(written), endsInDelimiter };
}

/** The number of columns. One at the end that has neither a name nor a value is only a trailing delimiter. */
function widthOf({ header }: Head, rows: readonly string[][], { columns }: Settings): number {
  if (columns || !header) return columns?.length ?? rows[0]?.length ?? 0;
  const named = Math.max(1, filledLength(header));
  if (named === header.length) return named;
  const width = Math.min(
    header.length,
    rows.reduce((most, row) => Math.max(most, filledLength(row)), named),
  );
  if (named === 1 && width > 1)
    throw notCsv("The first line names only one of the columns", `${TITLE_FIX} Otherwise set "columns".`);
  return width;
}

function toRows(head: Head, rows: string[][], settings: Settings, placeOf: (row: number) => string): string[][] {
  const { columns, uneven } = settings;
  const width = widthOf(head, rows, settings);
  const longest = uneven || head.endsInDelimiter ? Number.POSITIVE_INFINITY : (head.header?.length ?? width);
  return rows.map((row, index) => {
    if (row.length === width) return row;
    if (row.length > width ? row.length <= longest && filledLength(row) <= width : uneven)
      return Array.from({ length: width }, (_, column) => row[column] ?? "");
    const problem = columns
      ? `There are ${row.length} cells, but "columns" names ${width}, in ${placeOf(index)}`
      : `The first row has ${width} cells, but ${placeOf(index)} has ${row.length}`;
    if (!settings.trim && row.some((cell) => /^\s+"/.test(cell)))
      throw notCsv(problem, 'A quote after a space does not start a quoted cell. Set "trim" to true.');
    const last = filledLength(row) <= width ? '"skipLines" or "uneven"' : 'or "skipLines"';
    throw notCsv(problem, `Fix that line, or set "delimiter", ${last}.`);
  });
}

function toValues(
  head: Head,
  rows: string[][],
  settings: Settings,
  placeOf: (row: number) => string,
  mayHaveCommas = false,
): unknown[] {
  const { names } = head;
  const even = toRows(head, rows, settings, placeOf);
  const placeOfCell = (row: number, column: number): string =>
    `column ${names ? JSON.stringify(names[column]) : column + 1} of ${placeOf(row)}`;
  const { decimal } = settings;
  const cells: unknown[][] = settings.numbers
    ? withNumbers(even, { decimal, mayHaveCommas, placeOf: placeOfCell })
    : even;
  return names ? cells.map((row) => Object.fromEntries(row.map((cell, index) => [names[index], cell]))) : cells;
}

/** A first line with no delimiter, above lines that all have one, is a title and not the only column. */
function refuseTitle(text: string, { decimal }: Settings): void {
  const lines = withoutQuoted(text)
    .split(/[\r\n]+/)
    .filter((line) => !isBlank(line))
    .map((line) => (decimal === "," && /^[-\d.\s]+,\d+\s*$/.test(line) ? "0" : line));
  const used = CSV_DELIMITERS.find((one) => lines.filter((line) => line.includes(one)).length * 2 > lines.length);
  if (used === undefined) return;
  const problem = `The first line has no delimiter, but what follows has ${JSON.stringify(used)}`;
  throw notCsv(problem, `${TITLE_FIX} For a table of one column, set "delimiter" to "${used === "," ? ";" : ","}".`);
}

/** Under a header of one name, a decimal comma parts no cells. */
function delimiterOf(table: string, { header, columns, decimal }: Settings): string {
  const guessed = guessDelimiter(table, header, columns?.length);
  return header && decimal === "," && guessed === "," && !/^[^\r\n]*,/.test(table.trimStart()) ? ";" : guessed;
}

/** Files that were joined end to end have the header once each. */
function isHeaderAgain(row: readonly string[], header: readonly string[] | undefined): boolean {
  return row.length > 1 && row.length === header?.length && row.every((cell, at) => cell.trim() === header[at]?.trim());
}

/** Without the byte-order marks of files that were joined to the first. Throws where they have other columns. */
function withoutMarks(table: string, { header, skipLines }: Settings): string {
  if (!table.includes("\uFEFF")) return table;
  const [names = ""] = /[^\r\n]+/.exec(table) ?? [];
  return table.replace(/(?<=[\r\n])\uFEFF([^\r\n]*)/g, (_all, line: string, at: number) => {
    const problem = header && joinedProblem(names, line);
    if (problem) throw new Error(`Line ${skipLines + table.slice(0, at).split(/\r\n|\n|\r/).length}: ${problem}`);
    return line;
  });
}

export function decodeCsv(text: string, settings: Settings): Rows {
  const { skipLines, columns } = settings;
  const { table: marked, hinted } = takeHint(afterLines(text, skipLines));
  const table = withoutMarks(marked, settings);
  const stated = settings.delimiter ?? hinted;
  const title = settings.header && !columns && titleProblem(`${table}\n`, stated, skipLines);
  if (title) throw new Error(title);
  const delimiter = stated ?? delimiterOf(table, settings);
  refuseOpenQuote(table, delimiter, settings.trim, (line) => `line ${skipLines + line}`);
  const all = cellsOf(table, delimiter, settings.trim, skipLines);
  const start = settings.header ? all.rows.findIndex((row) => filledLength(row) > 0) : 0;
  const first = all.rows[start];
  if (!first) return { rows: [], names: undefined };
  if (first.length === 1 && stated === undefined)
    refuseTitle(afterLines(withoutQuoted(table).trimStart(), 1), settings);
  const kept = all.rows.flatMap((row, index) =>
    index < start + Number(settings.header) ||
    (settings.header && isHeaderAgain(row, first)) ||
    (first.length > 1 && row.length === 1 && filledLength(row) === 0)
      ? []
      : [index],
  );
  const rows = kept.map((index) => all.rows[index] as string[]);
  const endsInDelimiter = (rows[0]?.length ?? 0) > (columns ?? first).length;
  const head = headOf(settings.header ? first : undefined, endsInDelimiter, settings);
  return { rows: toValues(head, rows, settings, (row) => `line ${all.lines[kept[row] as number]}`), names: head.names };
}

/** Decodes the rows of one streamed table. */
function rowDecoder(context: Exclude<RowContext, false>, message: Message, settings: Settings): (text: string) => Rows {
  const { trim, columns, charset } = settings;
  const isUndecoded = message.isUndecoded && !message.declared?.charset && passesForUtf8(charset);
  const { table, hinted } = takeHint(
    decodeCharset(isUndecoded ? Buffer.from(context.header) : context.header, charset),
  );
  const stated = settings.delimiter ?? hinted;
  const fixed = stated ?? (settings.header ? delimiterOf(table, settings) : undefined);
  const [header] = settings.header ? cellsOf(table, fixed ?? ",", trim).rows : [];
  const head = headOf(header, context.endsInDelimiter, settings);
  const { names } = head;
  const place = (): string => "this row";
  return (text) => {
    if (isBlank(text) && !(fixed && text.includes(fixed))) return { rows: [], names };
    if (header?.length === 1 && stated === undefined) refuseTitle(text, settings);
    const delimiter = fixed ?? guessDelimiter(text, false, columns?.length);
    refuseOpenQuote(text, delimiter, trim, place);
    const rows = cellsOf(text, delimiter, trim).rows.filter((row) => !isHeaderAgain(row, header));
    return { rows: toValues(head, rows, settings, place, delimiter === ";"), names };
  };
}

/** Whether one line, which as a table would be a header with no rows, is more likely a row that came alone. */
function isStrayLine(text: string, message: Message): boolean {
  if (isBlank(text) || /[\r\n]/.test(text) || tableIn(message, message.original)?.hasHeader) return false;
  const { file, line } = message.headers;
  if (partOf(message) !== undefined) return true;
  return file === undefined ? !message.declared?.mediaType || /(^|[,;\t|])-?[\d.]+($|[,;\t|])/.test(text) : line !== 1;
}

/** An object lists the keys that are whole numbers first, so the message keeps the order of such a header. */
function withOrder(message: Message, names: Rows["names"]): Message {
  return names?.some(isIndex) ? message.noting({ columns: names }) : message;
}

/**
 * For a node that takes a message's whole content, which may be one row of a table. It gives the rows with the message
 * to put them in, or undefined for a line that is no row.
 */
export function tableDecoder(
  settings: Settings,
): (body: Body, message: Message) => { rows: unknown[]; message: Message } | undefined {
  const decoders = new WeakMap<object, (text: string) => Rows>();
  return (body, message) => {
    const { csv, ...headers } = message.headers;
    if (csv === false) return undefined;
    const text = decodeCharset(body, settings.charset);
    if (!isRecord(csv) || csv.header === undefined) {
      if (!isStrayLine(text, message)) {
        const { rows, names } = decodeCsv(text, settings);
        return { rows, message: withOrder(message, names) };
      }
      throw new Error(
        'This message is a single line, so it would give no row. Set "header" to false, with "columns" and no ' +
          '"skipLines", or send the whole table in one message ("framing": "close"). A header applies to later lines ' +
          "only where a file or stdio connection is wired straight to this node.",
      );
    }
    const decode = decoders.get(csv) ?? rowDecoder(csv as Exclude<RowContext, false>, message, settings);
    decoders.set(csv, decode);
    const { rows, names } = decode(text);
    return rows.length === 0 ? undefined : { rows, message: withOrder(message.withHeaders(headers), names) };
  };
}
