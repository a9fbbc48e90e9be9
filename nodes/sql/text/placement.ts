/** Where each `{{ }}` of a statement stands, and whether a parameter can stand there. */
import type { DatabaseKind } from "../address.ts";
import { type Hole, NAME_FIX, shown, TextError, type Token } from "./tokens.ts";

export type Place =
  | "value"
  /** Nothing around it says what type it has, as in `SELECT {{ x }} AS x`. */
  | "untyped"
  /** All of an `IN` list, or one of its items. */
  | "list"
  | "item";

const words = (text: string): ReadonlySet<string> => new Set(text.split(" "));

const TAKES_PARAMETERS = words("select insert update delete replace merge with values call explain (");
const BEFORE_VALUE = words(
  "( [ , : select distinct all where having on and or xor not case when then else between symmetric like ilike glob " +
    "regexp rlike match similar to escape in limit offset first next returning zone div mod binary for placing both " +
    "leading trailing variadic rows range groups of by from interval is",
);
const CLAUSES = words(
  "select from join where on set values value order group partition having limit offset fetch into update delete " +
    "returning using conflict union except intersect window when",
);
/** Their items start with a name. `columns` is a bracketed list of names. */
const NAMING = words("from join set into update using columns");
const BEFORE_NAME = words("from join into update table set as . :: collate exists only call");

/** What a pair of brackets, or the statement itself, is in the middle of. */
interface Frame {
  clause: string;
  /** The key of the token before its bracket. */
  opener: string;
  /** `FROM` in it starts a clause, which it does not in `substring(a FROM 2)`. */
  isQuery: boolean;
}

function refuseMisplaced(tokens: readonly Token[], at: number, frame: Frame, hole: string, kind: DatabaseKind): void {
  const [first, previous, token, next] = [tokens[0], tokens[at - 1], tokens[at], tokens[at + 1]];
  const [before, after] = [previous?.key ?? "", next?.key ?? ""];
  const refuse = (what: string, fix: string): never => {
    throw new TextError(`${hole} stands for ${what}, but a parameter can only be a value.`, fix);
  };
  const isText = (other: Token | undefined): boolean => other !== undefined && !/^(operator|mark)$/.test(other.kind);
  const startsItem =
    before === "," || before === frame.clause || before === "by" || (before === "(" && frame.clause === "columns");
  const endsItem = next?.kind !== "operator" && !/^(is|in|not|like|between|\[)$/.test(after);
  const WRITE_IT = "Write the SQL in the query, with {{ }} for its values only.";

  if (!previous) refuse("a statement", WRITE_IT);
  const isGlued = (token?.gap === "" && isText(previous)) || (next?.gap === "" && isText(next));
  const isFromOfValue = before === "from" && frame.clause !== "from";
  const isName = (BEFORE_NAME.has(before) && !isFromOfValue) || (startsItem && NAMING.has(frame.clause));
  if (isGlued || isName || after === "." || after === "(") refuse("a name, or part of one", NAME_FIX);
  if (!TAKES_PARAMETERS.has(first?.key ?? "") && !(kind === "mysql" && /^(set|do)$/.test(first?.key ?? "")))
    throw new TextError(
      `${first?.text.toUpperCase()} takes no parameters, so ${hole} cannot stand in it.`,
      "Write the value in the query.",
    );
  if (
    /^(order|group|partition)$/.test(frame.clause) &&
    ((startsItem && endsItem) || (isText(previous) && !BEFORE_VALUE.has(before)))
  )
    refuse(
      `a column or direction of ${frame.clause.toUpperCase()} BY`,
      `Write it in the query, or choose with CASE WHEN ${hole} = 'name' THEN name END.`,
    );
  if (before === "values")
    refuse("whole rows", `Write VALUES (${hole}, …), or set "table" to insert an object or a list.`);
  if (before === "interval" && kind !== "mysql") refuse("the text of an INTERVAL", `Write ${hole} * INTERVAL '1 day'.`);
  if (before === "is" && kind !== "sqlite") refuse("what follows IS", `Write = ${hole}, or IS NULL.`);
  if (/^(date|time|timestamp|timestamptz)$/.test(before))
    refuse(`the text of a ${before.toUpperCase()}`, `Write CAST(${hole} AS ${before.toUpperCase()}).`);
  if (previous?.kind !== "operator" && !BEFORE_VALUE.has(before)) refuse("a piece of SQL", WRITE_IT);
  // The rest would run, with the text of a name or a condition taken for a value.
  if (before === "where" && (next === undefined || CLAUSES.has(after)))
    refuse("a whole condition", `Write the condition in the query, as in WHERE name = ${hole}.`);
  if (/^(where|and|or)$/.test(before) && /^(=|like)$/.test(after) && tokens[at + 2]?.kind === "hole")
    refuse("a column's name", NAME_FIX);
  const isSelected = first?.key === "select" && token?.depth === 0 && frame.clause === "select" && startsItem;
  if (isSelected && /^(,|from)$/.test(after) && tokens.some(({ key, depth }) => key === "from" && depth === 0))
    refuse("a column's name", `Write the name in the query. If it is a value, name it: ${hole} AS name.`);
}

function placeOf(tokens: readonly Token[], at: number, { clause, opener }: Frame): Place {
  const [before, after] = [tokens[at - 1]?.key ?? "", tokens[at + 1]?.key];
  const isWhole = /^(\(|,|select|returning)$/.test(before) && (after === undefined || /^(\)|,|as|from)$/.test(after));
  if (before === "in" && clause !== "position") return "list";
  if (isWhole && opener === "in" && clause === "") return before === "(" && after === ")" ? "list" : "item";
  const takesAnything = /^(jsonb?_build_\w+|to_jsonb?|concat|concat_ws|format)$/.test(opener);
  const isResult = clause === "returning" || (clause === "select" && tokens[0]?.key !== "insert");
  return after === "is" || (isWhole && (isResult || takesAnything)) ? "untyped" : "value";
}

/** The place of each hole, by its token. Throws a `TextError`. */
export function placeHoles(tokens: readonly Token[], holes: readonly Hole[], kind: DatabaseKind): Map<Token, Place> {
  const places = new Map<Token, Place>();
  const outer: Frame[] = [];
  let frame: Frame = { clause: "", opener: "", isQuery: false };
  tokens.forEach((token, at) => {
    const { key } = token;
    const [before, after] = [tokens[at - 1]?.key ?? "", tokens[at + 1]?.key];
    if (token.kind === "hole") {
      refuseMisplaced(tokens, at, frame, shown(holes[token.index]), kind);
      places.set(token, placeOf(tokens, at, frame));
    } else if (key === "(" || key === "[") {
      const isColumns = frame.clause === "into" || before === "conflict" || before === "using";
      outer.push(frame);
      frame = { clause: isColumns ? "columns" : before === "position" ? before : "", opener: before, isQuery: false };
    } else if (key === ")" || key === "]") frame = outer.pop() ?? frame;
    else if (CLAUSES.has(key) && before !== ".") {
      frame.isQuery ||= /^(select|update|delete)$/.test(key);
      const isOther =
        (key === "from" && (!frame.isQuery || before === "distinct")) ||
        (/^values?$/.test(key) && frame.clause !== "into") ||
        (key === "when" && !/^(matched|not)$/.test(after ?? "")) ||
        (/^(order|group|partition)$/.test(key) && after !== "by");
      if (!isOther) frame.clause = key;
    }
  });
  return places;
}
