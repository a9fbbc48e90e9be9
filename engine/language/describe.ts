import { type Clause, type Comparison, readCondition } from "./clause.ts";
import { stringifyJson } from "./json.ts";
import { formatPath } from "./path.ts";

/** A subflow's parameter stands for its value, which need not be text. */
function describeValue(value: unknown): string {
  return /^\{\{\s*(params\.[\w.]+)\s*\}\}$/.exec(typeof value === "string" ? value : "")?.[1] ?? stringifyJson(value);
}

function describeComparison({ path, operator, operand, flags }: Comparison): string {
  if (operator.opposite) return `${formatPath(path)} ${operand ? operator.words : operator.opposite}`;
  const value = operator.name === "matches" ? `/${operand}/${flags}` : describeValue(operand);
  return `${formatPath(path)} ${operator.symbol} ${value}`;
}

function describePart(clause: Clause): string {
  const compound = clause.kind === "any" || clause.kind === "all" || clause.kind === "js";
  return compound ? `(${describeClause(clause)})` : describeClause(clause);
}

export function describeClause(clause: Clause): string {
  switch (clause.kind) {
    case "any":
      return clause.parts.map(describePart).join(" or ") || "never";
    case "all":
      return (
        clause.parts.map((part) => (part.kind === "all" ? describeClause : describePart)(part)).join(" and ") ||
        "always"
      );
    case "not":
      return clause.part.kind === "present"
        ? `not ${describeClause(clause.part)}`
        : `not (${describeClause(clause.part)})`;
    case "present":
      return formatPath(clause.path);
    case "oneOf": {
      const values = clause.values.map(describeValue).join(", ");
      return `${formatPath(clause.path)} ${clause.values.length === 1 ? `= ${values}` : `in [${values}]`}`;
    }
    case "compare":
      return describeComparison(clause);
    case "js":
      return clause.code.trim().replace(/\s+/g, " ");
    case "xpath":
      return `xpath ${clause.query}`;
    case "invalid":
      return "…";
  }
}

/** A `when` as a person reads it: `data.total > 100`. A part that is not valid shows as an ellipsis. */
export function describeCondition(when: unknown): string {
  return when === undefined ? "" : describeClause(readCondition(when).clause);
}
