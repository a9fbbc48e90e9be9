/** Turns SQL with `{{ }}` into statements with parameters. No value ever becomes part of the text. */
import { isRecord } from "../../../engine/kit/spec.ts";
import type { DatabaseKind } from "../address.ts";
import { DIALECTS } from "../dialects.ts";
import { type Place, placeHoles } from "./placement.ts";
import { type Hole, readStatements, shown, TextError, type Token } from "./tokens.ts";

interface Slot {
  index: number;
  place: Place;
  /** A `list` stands for all of `IN (…)`, and with this for `NOT IN (…)`. */
  isNegated: boolean;
  shown: string;
}

/** One statement: its text, and where its parameters go. */
export type Pieces = readonly (string | Slot)[];

export interface Query {
  statements: readonly Pieces[];
  /** It only `reads`, or `writes` rows, and so can share a transaction; or it is something `other`, such as DDL. */
  effect: "reads" | "writes" | "other";
}

export function piecesOf(tokens: readonly Token[], holes: readonly Hole[], kind: DatabaseKind): Pieces {
  const places = placeHoles(tokens, holes, kind);
  const pieces: (string | Slot)[] = [];
  let text = "";
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    const isNegated = token.key === "not";
    const keyword = isNegated ? at + 1 : at;
    const hasBracket = tokens[keyword + 1]?.key === "(";
    const listed = tokens[keyword]?.key === "in" ? tokens[keyword + (hasBracket ? 2 : 1)] : undefined;
    const hole = listed && places.get(listed) === "list" ? listed : token;
    const place = places.get(hole);
    text += token.gap;
    if (place === undefined) {
      text += token.text;
      continue;
    }
    pieces.push(text, { index: hole.index, place, isNegated, shown: shown(holes[hole.index]) });
    text = "";
    if (hole === listed) at = keyword + (hasBracket ? 3 : 1);
  }
  return [...pieces, text];
}

export function effectOf(tokens: readonly Token[]): Query["effect"] {
  const writes = ({ key }: Token, at: number): boolean =>
    /^(insert|update|delete|merge|replace)$/.test(key) && tokens[at - 1]?.key !== "for" && tokens[at + 1]?.key !== "(";
  const first = tokens[0]?.key ?? "";
  if (/^(insert|update|delete|merge|replace)$/.test(first) || (first === "with" && tokens.some(writes)))
    return "writes";
  return /^(select|with|values|\()$/.test(first) ? "reads" : "other";
}

/** Throws a `TextError`. */
export function readQuery(sql: string, kind: DatabaseKind): Query {
  const { statements, holes } = readStatements(sql, kind);
  if (statements.length === 0) throw new TextError("The query has no statement.", "Write one, such as SELECT 1.");
  const control = statements.find(([first]) =>
    /^(begin|start|commit|end|rollback|abort|savepoint|release|xa)$/.test(first?.key ?? ""),
  );
  if (control)
    throw new TextError(
      `A query cannot have ${control[0]?.text.toUpperCase()}.`,
      "Remove it: the statements of a query already run in one transaction.",
    );
  const effects = statements.map(effectOf);
  return {
    statements: statements.map((tokens) => piecesOf(tokens, holes, kind)),
    effect: effects.includes("other") ? "other" : effects.includes("writes") ? "writes" : "reads",
  };
}

function itemsOf(value: unknown, slot: Slot): readonly unknown[] {
  const items = Array.isArray(value) ? value : [value];
  if (items.some((item) => Array.isArray(item) || isRecord(item)))
    throw new Error(
      `${slot.shown} must be a list of plain values for IN. Pick one field, as in list.map((item) => item.id).`,
    );
  return items.map((item) => item ?? null);
}

/** `parameters` has the value of each hole. */
export function bind(
  pieces: Pieces,
  parameters: readonly unknown[],
  kind: DatabaseKind,
): { sql: string; values: unknown[] } {
  const dialect = DIALECTS[kind];
  const values: unknown[] = [];
  const add = (value: unknown): string => dialect.placeholder(values.push(value));
  let sql = "";
  for (const piece of pieces) {
    if (typeof piece === "string") {
      sql += piece;
      continue;
    }
    const value = parameters[piece.index];
    if (piece.place === "list") sql += dialect.inList(itemsOf(value, piece), piece.isNegated, add);
    else if (piece.place === "untyped") sql += add(value) + dialect.castFor(value);
    else if (piece.place === "value") sql += add(value);
    else if (Array.isArray(value) && value.length === 0)
      throw new Error(`${piece.shown} is an empty list among other items of IN. Put all the items in one {{ }}.`);
    else sql += itemsOf(value, piece).map(add).join(", ");
  }
  return { sql, values };
}
