/** What can be told of a switch's cases without a message. */
import {
  type Clause,
  describeCondition,
  equalityKey,
  type Finding,
  formatPath,
  isRecord,
  readCondition,
  stringifyJson,
} from "../../engine/kit/spec.ts";
import { implies } from "./implies.ts";

interface Described {
  text: string;
  clause: Clause;
  /** The one path that it tests, if there is just one. */
  path?: string;
  /** Set where it only compares that path with these constants. */
  values?: readonly unknown[];
}

function describe(when: unknown): Described {
  const text = describeCondition(when) || "…";
  const { clause } = readCondition(when);
  if (!("path" in clause)) return { text, clause };
  return { text, clause, path: formatPath(clause.path), ...(clause.kind === "oneOf" && { values: clause.values }) };
}

const known = new WeakMap<object, Described>();

/** Cached, since a node's ports are asked for once for each of its wires. */
export function describeCase(when: unknown): Described {
  if (!isRecord(when)) return describe(when);
  if (!known.has(when)) known.set(when, describe(when));
  return known.get(when) as Described;
}

/** Warns of a case that is never reached, because earlier ones take all that it would match. */
export function checkOrder(cases: readonly { port: string; when: unknown }[]): Finding[] {
  const takenBy = new Map<string, string>();
  /** Those that a lookup cannot stand for. */
  const others: { port: string; clause: Clause }[] = [];
  return cases.flatMap(({ port, when }, index): Finding[] => {
    const { text, clause, path, values } = describeCase(when);
    if (text.includes("…")) return [];
    const keys = values?.map((value) => stringifyJson([path, equalityKey(value)])) ?? [stringifyJson(when)];
    const wider = others.find((other) => implies(clause, other.clause))?.port;
    const earlier = keys.map((key) => takenBy.get(key) ?? takenBy.get("always") ?? wider);
    if (!values) others.push({ port, clause });
    for (const key of text === "always" ? [text] : keys) if (!takenBy.has(key)) takenBy.set(key, port);
    if (keys.length === 0 || earlier.includes(undefined)) return [];
    const names = [...new Set(earlier)].map((name) => JSON.stringify(name)).join(" or ");
    return [
      {
        severity: "warning",
        setting: ["cases", index, "when"],
        message: `This case never matches: ${names}, above it, takes all such messages first.`,
        fix: 'Move it up, change it, or turn on "all".',
      },
    ];
  });
}
