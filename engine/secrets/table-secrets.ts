/** The credentials in rows of a table, which only the header names. */
import { credentialOf } from "../flow/variables/credentials.ts";
import { isRecord } from "../language/json.ts";

const MAX_LENGTH = 65_536;
/** A title may stand above the header. */
const MAX_HEADER_LINE = 6;

/** Forgiving where a parser would refuse, since it is the malformed rows that get shown. */
function rowsOf(text: string, delimiter: string): string[][] {
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^${delimiter}\\r\\n]*))([${delimiter}]|[\\r\\n]+|$)`, "g");
  const rows: string[][] = [[]];
  for (const [, quoted, plain = "", end] of text.matchAll(cell)) {
    rows.at(-1)?.push(quoted ?? plain.trim());
    if (end !== delimiter) rows.push([]);
  }
  return rows;
}

/** The header that a source has put beside a row. */
export function headerIn(headers: unknown): string | undefined {
  const row = isRecord(headers) ? headers.csv : undefined;
  return isRecord(row) && typeof row.header === "string" ? row.header : undefined;
}

function credentialsUnder(header: string, rest: string): string[] {
  const delimiter = /^[^{<]*?([,;\t|])/.exec(header)?.[1];
  const [cells = []] = delimiter ? rowsOf(header, delimiter) : [];
  const names = cells.map((name) => name.replace(/^\W+|\s*[[(*].*$/g, "").replaceAll(" ", "_"));
  const columns = [...names.entries()].filter(([, name]) => credentialOf(name, "Some-secret-1234", "content"));
  if (!delimiter || columns.length === 0) return [];
  return rowsOf(rest, delimiter).flatMap((row) => {
    // In a row with a delimiter too many or too few, the cell may have moved by that much.
    const shift = row.length - names.length;
    return columns.flatMap(([index, name]) =>
      row
        .slice(Math.max(0, index + Math.min(0, shift)), index + Math.max(0, shift) + 1)
        .flatMap((cell) => credentialOf(name, cell, "content") ?? []),
    );
  });
}

/** `text` is a whole table, or with `header`, rows of one. A table inside a JSON string counts too. */
export function credentialsInTable(text: string, header = ""): string[] {
  const start = text.slice(0, MAX_LENGTH);
  // One line has no header above it.
  if (header === "" && !/[\r\n]|\\n/.test(start)) return [];
  const inner = /^\s*[[{]/.test(start) ? [...start.matchAll(/"((?:[^"\\]|\\.)*)"/g)] : [];
  const tables = inner.flatMap(([, json = ""]) =>
    json.includes("\\n") ? json.replace(/\\[rn]/g, "\n").replaceAll('\\"', '"') : [],
  );
  return [`${header}\n${start}`, ...tables].flatMap((table) => {
    const lines = table.trimStart().split(/[\r\n]+/);
    return lines
      .slice(0, Math.min(MAX_HEADER_LINE, lines.length - 1))
      .flatMap((line, index) => credentialsUnder(line, lines.slice(index + 1).join("\n")));
  });
}
