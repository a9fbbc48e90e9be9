/** Works out the delimiter of a table that does not name it. */
import { CSV_DELIMITERS } from "../framing/table-title.ts";

const SAMPLE_LINES = 20;
const DECIMAL_COMMA = /^[^\d,]{0,4}\d[\d.' \u00a0]*,\d+[^\d,]{0,4}$/;

export function withoutQuoted(text: string): string {
  return text.replace(/"[^"]*"/g, "q");
}

function unclear(candidates: readonly string[]): Error {
  const names = candidates.map((one) => JSON.stringify(one)).join(" or by ");
  return new Error(`The cells may be separated by ${names}. Set "delimiter".`);
}

/** For a line that has commas and another delimiter: that one, if the commas are decimal commas. */
function besideDecimalCommas(line: string, others: readonly string[]): string | undefined {
  for (const other of others) {
    const cells = line.split(other).filter((cell) => cell.includes(","));
    const numbers = cells.filter((cell) => DECIMAL_COMMA.test(cell.trim()));
    if (numbers.length === cells.length) return other;
    if (numbers.length > 0) throw unclear([",", other]);
  }
  return undefined;
}

/** The one that the first line has most of, outside quotes, unless the number of columns or the next lines say otherwise. */
export function guessDelimiter(text: string, hasHeader: boolean, columns: number | undefined): string {
  const lines = withoutQuoted(text.slice(0, 65_536)).split(/[\r\n]+/, SAMPLE_LINES);
  const [first = "", ...rest] = lines.filter((line) => line.trim() !== "");
  const width = (line: string, delimiter: string): number => line.split(delimiter).length;
  let found = CSV_DELIMITERS.filter((one) => first.includes(one)).sort((a, b) => width(first, b) - width(first, a));
  const narrow = (fits: (delimiter: string) => boolean): void => {
    if (found.length > 1 && found.some(fits)) found = found.filter(fits);
  };
  narrow((one) => width(first, one) === columns);
  // The last line of the sample may be cut short.
  narrow((one) =>
    rest.slice(0, text.length > 65_536 ? -1 : undefined).every((line) => width(line, one) === width(first, one)),
  );
  const [best = ",", second] = found;
  if (second === undefined) return best;
  const mixed = best === "," && [first, ...rest].find((line) => /\d,\d/.test(line));
  const other = mixed && besideDecimalCommas(mixed, found.slice(1));
  if (other) return other;
  if (hasHeader && width(first, best) === width(first, second)) throw unclear([best, second]);
  return best;
}
