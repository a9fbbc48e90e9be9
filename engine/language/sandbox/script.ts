/** Runs a script on a message, and makes the new message from what it changed. */
import type { Program } from "acorn";
import { withRoot } from "../assign.ts";
import { copyRecord, isRecord, putField } from "../json.ts";
import { type Change, KeptValues } from "../kept/values.ts";
import { Message } from "../message.ts";
import type { Usage } from "../names.ts";
import { formatPath, READ_ROOT, type Root } from "../path.ts";
import type { Print, Script, ScriptState, Services } from "../types.ts";
import { DECLARE_ROOTS, inputReader, only } from "./input.ts";
import { Loans, realChanges } from "./loans.ts";
import type { Machine } from "./machine.ts";
import type { Job } from "./realm.ts";
import { server } from "./requests.ts";
import { fieldsWritten, mayChangeKept } from "./writes.ts";

export interface ParsedScript {
  code: string;
  program: Program;
  usage: Usage;
  /** Set where its `state` is persisted. */
  state?: KeptValues | undefined;
}

type Output = unknown[] | null;
type DraftedOutput = [Output, ...(Change[] | undefined)[]];

/** Where the input says that `data` is not an object, and so comes back whole. */
const WHOLE = 4;

/** Gives null, or `[data, headers, vars, returned]`. The code was parsed alone, so it cannot reach the text around it. */
function runnerOf({ code, usage }: ParsedScript, written: readonly string[] | undefined): string {
  const fields = written?.map((key) => `${JSON.stringify(key)}: data[${JSON.stringify(key)}]`);
  const data = fields ? `input[${WHOLE}] ? data : { ${fields.join(", ")} }` : "data";
  const output = `result === undefined ? [${data}, headers, vars] : result === null ? null : [undefined, headers, vars, result]`;
  // Only a closure sees `data = …`, but making one for each message takes time.
  if (usage.rebinds) {
    return `function () { ${DECLARE_ROOTS} return ((result) => ${output})((function () { ${code}\n})()); }`;
  }
  return `((script) => (input) => { const data = input[0], headers = input[1], vars = input[2]; const result = script(data, headers, vars, input[3], state); return ${output}; })(function (data, headers, vars, raw, state) { ${code}\n})`;
}

const GET_STATE = 1;
const CHANGE_STATE = 4;

/** Goes only through plain objects and lists, since a Map or a Set is shown as one of those and is none. */
const CHANGE_STATE_SOURCE = `([path, value]) => {
  if (path.length === 0) return void (state = value ?? {});
  let holder = state;
  for (const [depth, step] of path.entries()) {
    const isList = Array.isArray(holder);
    if (isList ? !(step <= holder.length) : Object.getPrototypeOf(holder ?? 0) !== Object.prototype) return depth;
    const has = Object.hasOwn(holder, step);
    if (value === undefined && !has) return;
    const item = depth === path.length - 1 ? value : has ? holder[step] : {};
    if (item === undefined) return void (isList ? holder.splice(step, 1) : delete holder[step]);
    Object.defineProperty(holder, step, { value: item, enumerable: true, writable: true, configurable: true });
    holder = item;
  }
}`;

/** The functions that `library/drafts.ts` takes. The variables are outside the code, so that its own hide them. */
function sourceOf(script: ParsedScript, written: readonly string[] | undefined): string {
  const { state, roots } = script.usage;
  const functions = [
    runnerOf(script, written),
    "() => state",
    "(value) => { state = value; }",
    roots.shared ? "(value) => { shared = value; }" : "() => {}",
    ...(state && !script.state ? [CHANGE_STATE_SOURCE] : []),
  ];
  return `((state${roots.shared ? ", shared" : ""}) => [${functions.join(", ")}])({})`;
}

/** Merges the script's changes to the fields it was given back into the whole value. */
function merged(
  whole: Record<string, unknown>,
  given: Record<string, unknown>,
  changed: Record<string, unknown>,
): unknown {
  let result = whole;
  const writable = (): Record<string, unknown> => (result === whole ? copyRecord(whole) : result);
  for (const key in given) {
    if (Object.hasOwn(changed, key)) continue;
    result = writable();
    delete result[key];
  }
  for (const key in changed) {
    if (Object.is(changed[key], given[key])) continue;
    result = writable();
    putField(result, key, changed[key]);
  }
  return result;
}

function withChange(message: Message, root: Root, given: unknown, changed: unknown): Message {
  if (Object.is(given, changed)) return message;
  const whole = READ_ROOT[root](message);
  const isPart = given !== whole && isRecord(whole) && isRecord(given) && isRecord(changed);
  const value = isPart ? merged(whole, given, changed) : changed;
  return value === whole ? message : withRoot(message, root, value);
}

function resultOf(message: Message, before: readonly unknown[], output: Output): Message | null {
  if (output === null) return null;
  let result = message;
  if (output[3] === undefined) result = withChange(result, "data", before[0], output[0]);
  else if (!Object.is(output[3], before[3])) result = result.withData(output[3]);
  return withChange(withChange(result, "headers", before[1], output[1]), "vars", before[2], output[2]);
}

function stateIn(machine: Machine, job: Job, services: Services): ScriptState {
  const serve = server(Message.of(null, "json"), services);
  return {
    read() {
      const state = machine.run(job, undefined, undefined, serve, GET_STATE);
      return isRecord(state) ? state : {};
    },
    change(path, value) {
      const depth = machine.run(job, [path, value], undefined, serve, CHANGE_STATE);
      if (typeof depth !== "number") return;
      const [place, holder] = [path, path.slice(0, depth)].map((steps) => formatPath(["state", ...steps]));
      throw new Error(`Cannot set ${place}: ${holder} is not a plain object, or a list of that length.`);
    },
  };
}

export function scriptIn(
  machine: Machine,
  script: ParsedScript,
  services: Services,
  print?: Print,
): Pick<Script, "run" | "state"> {
  const { usage } = script;
  const written = fieldsWritten(script.program, usage);
  const shared = usage.roots.shared && services.shared;
  const state = usage.state ? script.state : undefined;
  const hasDrafts = shared !== undefined || state !== undefined;
  const job: Job = { kind: "script", source: sourceOf(script, written), hasDrafts, isPersisted: state !== undefined };
  const mayChange = hasDrafts && mayChangeKept(script.program, usage);
  const inputOf = inputReader(usage);
  const hasAllData = usage.roots.data === "all";

  function run(message: Message): Message | null {
    const input = inputOf(message);
    if (written && !isRecord(input[0])) input[WHOLE] = true;
    const before = [written ? only(written, input[0]) : input[0], input[1], input[2]];
    if (hasAllData) before.push(input[0]);
    const serve = server(message, services, print);
    if (!hasDrafts) return resultOf(message, before, machine.run(job, input, before, serve) as Output);
    const loans = new Loans(serve);
    const kept = [shared, state];
    const offers = kept.map((values) => values && loans.offer(values.root));
    const [output, ...reported] = machine.run(
      job,
      [input, ...offers, mayChange],
      [before],
      loans.serve,
    ) as DraftedOutput;
    // Last, since making the result can fail too.
    const result = resultOf(message, before, output);
    KeptValues.changeAll(
      kept.flatMap((values, at) => (values ? [[values, realChanges(values, reported[at] ?? [])]] : [])),
    );
    return result;
  }

  return { run, state: usage.state && !state ? stateIn(machine, job, services) : undefined };
}
