/** Cuts CSV text into cells. */
import { parse } from "csv-parse/sync";
import { messageOf } from "../../base/errors.ts";

export interface Cells {
  rows: string[][];
  /** The line on which each row ends. */
  lines: number[];
}

export function notCsv(problem: string, fix = 'Fix that line, or set "delimiter" or "skipLines".'): Error {
  return new Error(`The text is not CSV. ${problem}. ${fix}`);
}

export function afterLines(text: string, count: number): string {
  const lineBreak = /\r\n|\n|\r/g;
  for (let line = 0; line < count; line++) if (!lineBreak.test(text)) return "";
  return text.slice(lineBreak.lastIndex);
}

/** Excel may name the delimiter in a line of its own. The line stays, as an empty one. */
export function takeHint(text: string): { table: string; hinted: string | undefined } {
  const [hint = "", hinted] = /^sep=(.)(?=[\r\n])/.exec(text) ?? [];
  return { table: text.slice(hint.length), hinted };
}

/** An open quote runs to the next quote in the text, which starts another cell, and takes the rows between for its own. */
export function refuseOpenQuote(
  text: string,
  delimiter: string,
  trim: boolean,
  placeOf: (line: number) => string,
): void {
  if (!text.includes('"')) return;
  const [edge, space] = [`[\\r\\n]|${delimiter.replace(/[^\w]/g, "\\$&")}`, trim ? "[ \\t]*" : ""];
  const cells = new RegExp(`(?<=^|${edge})${space}"([^"]*(?:""[^"]*)*)(?:("${space}(?=$|${edge}))|"|$)`, "g");
  for (const { 0: cell, 1: content = "", 2: end, index } of text.matchAll(cells)) {
    const isEnded = cell.endsWith(`"${content}"`);
    if (end !== undefined || (isEnded && !/[\r\n]/.test(content))) continue;
    const place = placeOf(text.slice(0, index).split(/\r\n|\n|\r/).length);
    const taken = content.trimEnd().match(/\r\n|\n|\r/g)?.length ?? 0;
    const more = taken === 0 ? "" : `, and takes in the next ${taken === 1 ? "line" : `${taken} lines`}`;
    throw notCsv(`A quote in ${place} is not closed${more}`, 'Close it, and write a quote inside a cell as "".');
  }
}

/** `skipped` lines came before the text. With `most`, what follows that many rows is not looked at. */
export function cellsOf(text: string, delimiter: string, trim: boolean, skipped = 0, most?: number): Cells {
  // Setting up the parser costs more than a row does.
  if (!trim && !/["\r\n]/.test(text)) return { rows: text === "" ? [] : [text.split(delimiter)], lines: [skipped + 1] };
  const lines: number[] = [];
  try {
    // Skipped lines stay as empty ones, so that an error has the right line number.
    const rows = parse(text === "" ? "" : "\n".repeat(skipped) + text, {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      skip_empty_lines: true,
      relax_quotes: true,
      relax_column_count: true,
      on_record(row: string[], context: { lines: number }): string[] {
        lines.push(context.lines);
        return row;
      },
      trim,
      to: most,
    });
    return { rows, lines };
  } catch (error) {
    throw notCsv(messageOf(error));
  }
}
