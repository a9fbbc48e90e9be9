/** Results of a calculation that fail nothing, and are seldom what was meant. */
import type { Reader } from "../path.ts";

function oddityOf(value: number): string | undefined {
  if (Number.isNaN(value))
    return 'is not a number, so it is written as NaN, or in JSON as null. A value in it is missing, or is text such as "4,5". Add a guard, or a default with ??.';
  // A value that is a hair off a whole number of millionths.
  const off = Math.abs(value * 1e6 - Math.round(value * 1e6));
  return off < 1e-6 && /\.\d*(0{9}|9{9})\d+$/.test(`${value}`)
    ? `is ${value}, since decimals are not exact. Round it, as in (…).toFixed(2).`
    : undefined;
}

/** `read`, which warns once of each kind of such a result. */
export function watchingResult(read: Reader, code: string, warn: (text: string) => void): Reader {
  const said = new Set<boolean>();
  return (message) => {
    const value = read(message);
    if (typeof value !== "number" || Number.isInteger(value) || said.has(Number.isNaN(value))) return value;
    const oddity = oddityOf(value);
    if (oddity) {
      said.add(Number.isNaN(value));
      const { file, line } = message.headers;
      const place =
        typeof file === "string" && typeof line === "number" ? ` First seen at line ${line} of ${file}.` : "";
      warn(`${code.slice(0, 60)} ${oddity}${place}`);
    }
    return value;
  };
}
