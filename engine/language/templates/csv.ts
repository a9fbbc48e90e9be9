/** Values in rows of a table that are written as text. */
import { once } from "../../base/log.ts";
import { escapeFormula } from "../escape.ts";
import { HOLE } from "../types.ts";
import {
  asItIs,
  escaped,
  type Hole,
  type Insert,
  isContent,
  isHole,
  type Layout,
  layOut,
  type Part,
  render,
  skeletonOf,
} from "./hole.ts";
import { piecesOf } from "./own-text.ts";
import { ownTextOf } from "./split.ts";

const DELIMITERS = [",", ";", "\t", "|"];
/** Code that quotes cells itself, or joins them where the delimiter cannot be traced. */
const WRITES_CELLS = /\.join\(\)|'""'|"\\"\\""|\bJSON\.stringify\(/;
const JOINS_CELLS = /\.join\(["'`]([,;|\t]|\\[tn]|\\r\\n)["'`]\)/;
/** Code, or a template, that has a delimiter or a line break. */
const WRITES_ROWS = /[,;\t]|(?<!\|)\|(?!\|)|\\[nt]|\}\}\r?\n|\.join\(/;
const READS_FIELD = /\b(data|headers)(\??\.[\w$]+\b(?!\()|\[)/;

/** The one that a template's own text has most of. */
function delimiterOf(skeleton: string): string | undefined {
  const own = skeleton.replace(/"[^"]*"/g, "");
  const count = (character: string): number => own.split(character).length - 1;
  return DELIMITERS.filter(count).sort((a, b) => count(b) - count(a))[0];
}

/** Whether text, with `HOLE` for its values, is cells of the row `around`. With a space after the comma it is prose. */
export function joinsCells(own: string, around: string): boolean {
  const delimiter = delimiterOf(around) ?? delimiterOf(own);
  return delimiter !== undefined && own.replaceAll('"', "").includes(delimiter + HOLE);
}

function quoted(cell: string, delimiter: string | undefined): string {
  const needsQuotes =
    delimiter !== undefined && (cell.includes(delimiter) || (delimiter === "\t" ? /^"|[\r\n]/ : /["\r\n]/).test(cell));
  return needsQuotes ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** `pieces` are as from `piecesOf`. Quotes of the expression's own count only around the whole cell. */
function cellFrom(pieces: readonly string[], delimiter: string | undefined): string {
  const text = pieces.join("");
  const isQuoted = pieces.length >= 5 && !pieces[0] && !pieces.at(-1) && pieces[1] === '"' && pieces.at(-2) === '"';
  return isQuoted
    ? `"${escapeFormula(text.slice(1, -1)).replaceAll('"', '""')}"`
    : quoted(escapeFormula(text), delimiter);
}

/** An expression that joins cells or rows with a delimiter of its own, or if it `isAlone`, may put its cell in quotes. */
function asCells(hole: Hole, known: string | undefined, isAlone: boolean): Insert | undefined {
  const writes = (one: string): boolean => hole.literals.some((text) => text.replaceAll('"', "") === one);
  const own = (known ? [known] : DELIMITERS).find(writes);
  if (!own && !(isAlone && hole.literals.some((text) => text.includes('"')))) return undefined;
  const keeps = new RegExp(own ? `["${own}\\r\\n]` : '"', "g");
  return (message) => {
    let [text, cell, isQuoted]: [string, string[], boolean] = ["", [], false];
    for (const [index, piece] of piecesOf(hole, message, keeps).entries()) {
      const isOwn = index % 2 === 1;
      if (isOwn && piece === '"') isQuoted = !isQuoted && cell.length === 1 && cell[0] === "";
      if (!isOwn || isQuoted || piece === '"') cell.push(piece);
      else [text, cell] = [text + cellFrom(cell, own) + piece, []];
    }
    return text + cellFrom(cell, own ?? known);
  };
}

/** Whether a line that a sender wrote is a sentence, and not cells. */
function isProse(text: string, delimiter: string): boolean {
  if (text.includes("\n")) return false;
  const hasOpenQuote = text.split('"').length % 2 === 0;
  return hasOpenQuote || (!text.includes('"') && (!text.includes(delimiter) || /^[^,]*\p{L}[^,]*, \p{L}/u.test(text)));
}

/** A line that has no other cell. */
interface Line {
  /** That of the template, or else of its content type. */
  delimiter: string;
  /** A header of several columns comes before it, and no value does. */
  isUnderHeader: boolean;
}

/** A value alone on its line is whole rows if the flow has built it. A field of the message is one cell. */
function asLine(hole: Hole, { delimiter, isUnderHeader }: Line): Insert {
  const insert = escaped(hole, escapeFormula);
  if (WRITES_ROWS.test([hole.earlier, ...hole.literals.map((text) => JSON.stringify(text))].join(" "))) return insert;
  const code = `${hole.code} ${hole.earlier}`;
  // `String( )` makes a row of a list.
  const isCell = !isUnderHeader && READS_FIELD.test(code) && !code.includes("String(");
  const tell = once(hole.warn);
  const warning = isCell
    ? `${hole.code} has a delimiter or a line break, and is written as one cell. If it holds whole rows, put markup( ) around it.`
    : `${hole.code} is alone on its line, so it is written as whole rows. For one cell, put the {{ }} in quotes. If rows are meant, put markup( ) around it.`;
  return (message, before) => {
    const text = insert(message, before);
    if (text.includes(delimiter) || /[\r\n]/.test(text)) tell(() => warning);
    return isCell ? quoted(text, delimiter) : text;
  };
}

function cellOf(parts: readonly Part[], delimiter: string | undefined, line: Line | undefined): Layout {
  const holes = parts.filter(isHole);
  const [first, second] = parts;
  const isOwn = ({ isMarkup, madeBy, earlier, literals, encoded }: Hole): boolean =>
    isMarkup ||
    encoded === "CSV" ||
    WRITES_CELLS.test(madeBy) ||
    (literals.length === 0 && (JOINS_CELLS.test(earlier) || joinsCells(ownTextOf(earlier, HOLE), delimiter ?? "")));
  if (typeof first === "string" && first.startsWith('"')) {
    return layOut(parts, (hole) => {
      const guard = first === '"' && hole === second ? escapeFormula : (text: string) => text;
      const doubles = /'""'|"\\"\\""/.test(hole.madeBy);
      return escaped(hole, (text) => guard(doubles ? text : text.replaceAll('"', '""')));
    });
  }
  if (parts.length === 1 && isHole(first) && first.path && /^"\{\{[^{}]*\}\}"$/m.test(first.earlier))
    return [
      escaped(first, (text) =>
        /^".*"$/s.test(text) ? cellFrom(["", '"', text.slice(1, -1), '"', ""], delimiter) : cellFrom([text], delimiter),
      ),
    ];
  const plain = layOut(parts, asItIs);
  if (holes.length === 0 || holes.some(isOwn)) return plain;
  const cellsOf = (hole: Hole): Insert | undefined => asCells(hole, delimiter, parts.length === 1);
  if (holes.some(cellsOf))
    return layOut(parts, (hole) => cellsOf(hole) ?? escaped(hole, (text) => quoted(text, delimiter)));
  const alone = parts.length === 1 && isHole(first) ? first : undefined;
  const whole = alone && line && asLine(alone, line);
  const insert: Insert = (message, before) => {
    if (whole && !isContent(alone, message)) return whole(message, before);
    const text = render(plain, message);
    // The whole content is a row already, or else a sentence.
    if (alone && isContent(alone, message) && (line || !isProse(text, delimiter ?? ""))) return text;
    return quoted(isHole(first) ? escapeFormula(text) : text, delimiter);
  };
  return [insert];
}

/** As `cellOf`, but the first value may be whole rows that an earlier node has written. */
function cellAfterRows(parts: readonly Part[], delimiter: string | undefined, line: Line | undefined): Layout {
  const [first, ...others] = parts;
  const whole = cellOf(parts, delimiter, line);
  const mayBeRows = isHole(first) && delimiter && (first.isMarkup || first.earlier.includes(delimiter));
  if (!mayBeRows || others.length === 0) return whole;
  const [readRows, rest] = [asItIs(first), cellOf(others, delimiter, undefined)];
  const insert: Insert = (message) => {
    const rows = readRows(message, "");
    return rows === "" || rows.endsWith("\n") ? rows + render(rest, message) : render(whole, message);
  };
  return [insert];
}

export function layOutCsv(parts: readonly Part[], type: string): Layout {
  const delimiter = delimiterOf(skeletonOf(parts, ""));
  const layout: Layout[number][] = [];
  let [cell, isQuoted]: [Part[], boolean] = [[], false];
  let startsLine = true;
  const lineOf = ([first]: readonly Part[]): Line => ({
    delimiter: delimiter ?? (type === "text/csv" ? "," : "\t"),
    isUnderHeader:
      first === parts[1] && delimiter !== undefined && typeof parts[0] === "string" && parts[0].includes(delimiter),
  });
  for (const part of parts) {
    for (const token of isHole(part) ? [part] : (part.match(/[",;\t|\r\n]|[^",;\t|\r\n]+/g) ?? [])) {
      if (token === '"') isQuoted = !isQuoted;
      if (isQuoted || (token !== delimiter && token !== "\r" && token !== "\n")) cell.push(token);
      else {
        layout.push(
          ...cellAfterRows(cell, delimiter, startsLine && token !== delimiter ? lineOf(cell) : undefined),
          token as string,
        );
        [cell, startsLine] = [[], token !== delimiter];
      }
    }
  }
  return [...layout, ...cellAfterRows(cell, delimiter, startsLine ? lineOf(cell) : undefined)];
}
