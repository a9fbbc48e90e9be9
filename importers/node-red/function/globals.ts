/** Rewrites what Node-RED gives a function besides `msg`: `node`, `context`, `flow`, `global`, `env` and `RED`. */
import type { AnyNode } from "acorn";
import { SCRIPT_NAMES } from "../../../engine/language/check.ts";
import { stringifyJson } from "../../../engine/language/json.ts";
import { isBound } from "../../../engine/language/names.ts";
import type { Visit } from "../../../engine/language/walk.ts";
import { ANY_KEY, type Scope } from "../context.ts";
import { nameOf } from "../expand.ts";
import { Untranslatable } from "../form.ts";
import { accessor, target } from "../place-in-message.ts";
import type { Step } from "../step.ts";
import { variableValue } from "../values.ts";
import { type Access, accessOf, isNothing, type Source } from "./source.ts";

export const OUR_NAMES = ["data", "headers", "vars", "raw", "state", "shared", "xpath", "xpathAll"];
const LOGS: Readonly<Record<string, string>> = {
  log: "log",
  warn: "warn",
  error: "error",
  debug: "debug",
  trace: "debug",
  status: "debug",
};

function textOf(node: AnyNode | undefined): string | undefined {
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

function lacks(what: string): Untranslatable {
  return new Untranslatable(`It uses ${what}, which a script does not have. A script has no I/O, modules or timers.`);
}

/** Whether the function sends nothing more after this statement, and catches nothing that it throws. */
function endsFunction(statement: Visit): boolean {
  let ends = false;
  for (let visit = statement; visit.parent; visit = visit.parent) {
    const holder = visit.parent.node;
    if (holder.type.includes("Function") || (holder.type === "TryStatement" && visit.role === "block")) return false;
    if (ends) continue;
    const siblings = holder.type === "BlockStatement" || holder.type === "Program" ? (holder.body as AnyNode[]) : [];
    const next = siblings.length > 0 ? siblings[siblings.indexOf(visit.node) + 1] : undefined;
    if (next?.type === "ReturnStatement" && isNothing(next.argument)) ends = true;
    else if (next || !/^(Block|If|Try)Statement$|^(CatchClause|Program)$/.test(holder.type)) return false;
  }
  return true;
}

function rewriteNode(step: Step, source: Source, { visit, member, call }: Access): void {
  const [first, second] = call?.node.arguments ?? [];
  if (member === "send" && call) return;
  if (call && first && (member === "done" || (member === "error" && second))) {
    const statement = call.visit.parent;
    if (statement?.node.type !== "ExpressionStatement" || !endsFunction(statement))
      throw new Untranslatable("It reports an error and continues. A script must either throw or pass its message on.");
    source.around(call.node, [first], ["throw new Error(", ")"]);
  } else if (call && member === "done") source.replace(call.node, "undefined");
  else if (Object.hasOwn(LOGS, member)) {
    if (member === "status") step.remarks.add("Its status goes to the debug log.");
    source.replace(visit.node, `console.${LOGS[member]}`);
  } else if (member === "id" || member === "name")
    source.replace(visit.node, stringifyJson(member === "id" ? step.node.written.id : nameOf(step.node)));
  else throw lacks(`node.${member}`);
}

function rewriteContext(step: Step, source: Source, scope: Scope, { visit, member, call }: Access): void {
  const { contexts } = step.session;
  if (!call && scope === "context" && member !== "flow" && member !== "global") {
    source.replace(visit.node, target(contexts.placeOf(step, scope, member, isBound(visit))));
    return;
  }
  const writes = member === "set";
  const [key, ...more] = call?.node.arguments ?? [];
  const value = writes ? more.shift() : undefined;
  const isSimple = key?.type !== "ArrayExpression" && more.every((store) => textOf(store) !== undefined);
  if (!call || !key || !isSimple || !(member === "get" || value)) throw lacks(`${scope}.${member} in this way`);

  const name = textOf(key);
  const isStatement = call.visit.parent?.node.type === "ExpressionStatement";
  const [open, close] = isStatement ? ["", ""] : ["void (", ")"];
  if (name === undefined) {
    const prefix = contexts.use(step, scope, ANY_KEY, writes);
    const [before, after] = prefix ? [`state["${prefix}" + (`, ")]"] : ["state[", "]"];
    source.around(
      call.node,
      value ? [key, value] : [key],
      value ? [open + before, `${after} = `, close] : [before, after],
    );
    return;
  }
  const place = contexts.placeOf(step, scope, name, writes);
  const [, ...keys] = place.keys;
  const holder = keys.slice(0, -1).reduce((js: string, one) => `(${js}${accessor(one)} ??= {})`, "state");
  if (!value) source.replace(call.node, isBound(call.visit) || call.visit.role === "object" ? target(place) : place.js);
  else if (keys.length === 1) source.around(call.node, [value], [`${open}${target(place)} = `, close]);
  else source.around(call.node, [value], [`void (${holder}${accessor(keys.at(-1) as string)} = `, ")"]);
}

function rewriteUse(step: Step, source: Source, name: string, use: Visit): void {
  const access = accessOf(use);
  if (!access) throw lacks(name);
  const variable = name === "env" && access.member === "get" ? textOf(access.call?.node.arguments[0]) : undefined;
  const copy = name === "RED" && access.member === "util" ? accessOf(access.visit) : undefined;
  if (name === "node") rewriteNode(step, source, access);
  else if (name === "context" || name === "flow" || name === "global") rewriteContext(step, source, name, access);
  else if (access.call && variable !== undefined) {
    const { js } = variableValue(step, variable);
    source.replace(access.call.node, /^["a-z]/.test(js) ? js : `(${js})`);
  } else if (copy?.member === "cloneMessage") source.replace(copy.visit.node, "deepCopy");
  else throw lacks(`${name}.${access.member}`);
}

export function rewriteGlobals(step: Step, source: Source): void {
  for (const name of ["node", "context", "flow", "global", "env"].filter((one) => !source.free.has(one))) {
    if (source.usesOf(name).some((use) => /^(send|warn|error|status|get|set)$/.test(accessOf(use)?.member ?? "")))
      throw new Untranslatable(`Rename its variable ${name}: the importer cannot distinguish it from Node-RED's.`);
  }
  for (const name of source.free) {
    if (name === "Promise" || name === "eval" || OUR_NAMES.includes(name)) throw lacks(name);
    if (name !== "msg" && !SCRIPT_NAMES.includes(name))
      for (const use of source.usesOf(name)) rewriteUse(step, source, name, use);
  }
  if (source.visits.some(({ node }) => "async" in node && node.async)) throw lacks("an async function");
}
