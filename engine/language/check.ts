/** Finds the mistakes in conditions, templates, paths and scripts. Pure and quick: the editor calls it as one types. */
import type { AnyNode } from "acorn";
import { type Finding, findingsAt } from "../base/problem.ts";
import { nearest } from "../base/suggest.ts";
import { callMistakes } from "./call-mistakes.ts";
import { type Clause, readCondition } from "./clause.ts";
import { isRecord } from "./json.ts";
import { pathMistake, quote } from "./mistakes.ts";
import { usageOf } from "./names.ts";
import { pathMeantBy, ROOTS, tryParsePath } from "./path.ts";
import { CodeError, type ParsedExpression, parseExpression, parseScript, placeIn } from "./syntax.ts";
import { splitTemplate } from "./templates/split.ts";
import { kindOf } from "./values.ts";

const BUILT_IN =
  `undefined NaN Infinity globalThis arguments eval Object Function Array String Number Boolean BigInt Symbol Math
  JSON Date RegExp Map Set WeakMap WeakSet WeakRef Promise Proxy Reflect Iterator ArrayBuffer DataView Int8Array Uint8Array
  Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array Float64Array BigInt64Array BigUint64Array
  Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError parseInt parseFloat isNaN isFinite
  encodeURI encodeURIComponent decodeURI decodeURIComponent escape unescape
  Intl Buffer TextEncoder TextDecoder atob btoa URL URLSearchParams crypto structuredClone`.split(/\s+/);

const OURS = [...ROOTS, "xpath", "xpathAll"];
export const EXPRESSION_NAMES: readonly string[] = [...OURS, ...BUILT_IN];
export const SCRIPT_NAMES: readonly string[] = [...OURS, "state", "console", ...BUILT_IN];

const HOST_NAMES = /^(?:process|fetch|setTimeout|setInterval|window|document|global|\$?env)$/;
/** The filters of Liquid, Jinja and Nunjucks that have a method or a function here. */
const FILTERS = new Map(
  Object.entries({
    "data.name.toUpperCase()": "upper upcase uppercase",
    "data.name.toLowerCase()": "lower downcase lowercase",
    "data.name.trim()": "trim strip",
    "JSON.stringify(data.name)": "json tojson dump",
    "Math.round(data.total)": "round",
    "data.items.length": "length size count",
    'data.items.join(", ")': "join",
    "markup(data.html)": "safe",
  }).flatMap(([code, names]) => names.split(" ").map((name) => [name, code] as const)),
);

function nameFix(name: string, known: readonly string[], before: string): string {
  if (name === "require") return "Code in a flow has no modules and no I/O. `crypto`, `Buffer` and `URL` are globals.";
  if (HOST_NAMES.test(name)) return "Code in a flow has no I/O, timers or environment. Use a connection for that.";
  if (name === "$json") return "Write `data` in its place, as in data.name.";
  if (known === EXPRESSION_NAMES && /(?<!\|)\|\s*$/.test(before)) {
    return `There are no filters after |. Write JavaScript, as in ${FILTERS.get(name) ?? FILTERS.get("upper")}.`;
  }
  if (/^(?:msg|payload|\$(?:input|node|items?)?)$/.test(name))
    return "The content is `data`, beside `headers`, `vars` and `raw`.";
  if (name === "body") return "The body is `data`, as in data.name.";
  if (name === "markup") return "Put it around a whole expression in a template: {{ markup(data.html) }}.";
  if (name === "state" || name === "console") return "It is available only in a script.";
  if (/\w-$/.test(before)) return 'Put a name with a hyphen in brackets, as in headers["x-death"].';
  const isHeader = pathMeantBy(name).startsWith("headers.");
  const inOtherCase = known.find((word) => word.toLowerCase() === name.toLowerCase());
  return `Did you mean ${inOtherCase ?? (isHeader ? undefined : nearest(name, OURS)) ?? pathMeantBy(name)}?`;
}

function unknownNames(code: string, node: AnyNode, known: readonly string[]): Finding[] {
  const reported = new Set(known);
  return usageOf(node).free.flatMap(({ name, start }) => {
    if (reported.has(name)) return [];
    reported.add(name);
    const place = known === SCRIPT_NAMES ? ` at ${placeIn(code, start)}` : "";
    const fix = nameFix(name, known, code.slice(Math.max(0, start - 10), start));
    return { message: `The name ${quote(name)}${place} is not known.`, fix };
  });
}

function checkExpression({ code, node }: ParsedExpression): Finding[] {
  const findings = [...unknownNames(code, node, EXPRESSION_NAMES), ...callMistakes(node)];
  if (node.type === "AssignmentExpression") {
    findings.push({ message: "An expression cannot change the message.", fix: "To compare, write ===." });
  }
  return findings;
}

function orSyntaxError(check: () => Finding[]): Finding[] {
  try {
    return check();
  } catch (error) {
    if (error instanceof CodeError) return [error.finding];
    throw error;
  }
}

function checkCodeIn(clause: Clause): Finding[] {
  if (clause.kind === "any" || clause.kind === "all") return clause.parts.flatMap(checkCodeIn);
  if (clause.kind === "not") return checkCodeIn(clause.part);
  if (clause.kind !== "js") return [];
  const findings = orSyntaxError(() => checkExpression(parseExpression(clause.code)));
  return findingsAt(clause.place, findings);
}

export function checkCondition(when: unknown): Finding[] {
  const { clause, findings } = readCondition(when);
  return [...findings, ...checkCodeIn(clause)];
}

/** Whether a string at any depth holds `{{`. */
export function hasTemplate(value: unknown): boolean {
  if (typeof value === "string") return value.includes("{{");
  return (Array.isArray(value) || isRecord(value)) && Object.values(value).some(hasTemplate);
}

export function checkTemplate(value: unknown): Finding[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => findingsAt([index], checkTemplate(item)));
  if (isRecord(value)) return Object.entries(value).flatMap(([key, item]) => findingsAt([key], checkTemplate(item)));
  if (typeof value !== "string") return [];
  return orSyntaxError(() =>
    splitTemplate(value).flatMap((part) => (typeof part === "string" ? [] : checkExpression(part))),
  );
}

/** A path, or a list of them. */
export function checkPath(path: unknown): Finding[] {
  if (Array.isArray(path)) return path.flatMap((item, index) => findingsAt([index], checkPath(item)));
  if (typeof path !== "string")
    return [{ message: `The path is ${kindOf(path)}.`, fix: 'Write text, such as "data.id".' }];
  return tryParsePath(path) ? [] : [pathMistake(path)];
}

/** For a path that is set or removed, in the message or in `shared`. */
function checkAssignedPath(path: string): Finding[] {
  if (tryParsePath(path)?.[0] !== "raw") return [];
  return [{ message: "`raw` is the content as it was received, and cannot change.", fix: "Change `data`." }];
}

/** For a path that is set in the message. */
export function checkWritablePath(path: string): Finding[] {
  if (tryParsePath(path)?.[0] !== "shared") return checkAssignedPath(path);
  const fix = "Put the value in `vars`, and copy it to `shared` with a set node after this one.";
  return [{ message: "Only set and script nodes can change `shared`.", fix }];
}

/** A map from paths to templates. */
export function checkAssignments(values: unknown): Finding[] {
  if (!isRecord(values)) {
    return [{ message: `The values are ${kindOf(values)}.`, fix: 'Map paths to values: { "data.priority": "high" }.' }];
  }
  return Object.entries(values).flatMap(([path, value]) =>
    findingsAt([path], [...checkPath(path), ...checkAssignedPath(path), ...checkTemplate(value)]),
  );
}

function replacesShared(program: AnyNode): Finding[] {
  if (usageOf(program).ownsShared !== "assigned") return [];
  return [
    {
      message: "This assigns to `shared` itself, which makes it a variable of this script that no other node sees.",
      fix: 'Change its fields, as in shared.mode = "night", or give the variable another name.',
    },
  ];
}

/** A function body, as one string or a list of lines. */
export function checkScript(written: unknown): Finding[] {
  const code = Array.isArray(written) ? written.join("\n") : written;
  if (typeof code !== "string") return [{ message: `The code is ${kindOf(code)}.`, fix: "Write JavaScript as text." }];
  // Only a warning, since a script may make globals of its own, and the line may never be reached.
  const asWarning = (finding: Finding): Finding => ({ ...finding, severity: "warning" });
  return orSyntaxError(() => {
    const program = parseScript(code);
    const doubts = [
      ...unknownNames(code, program, SCRIPT_NAMES),
      ...(/\bshared\b/.test(code) ? replacesShared(program) : []),
    ];
    return [...doubts.map(asWarning), ...callMistakes(program)];
  });
}
