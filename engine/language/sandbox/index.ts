/** The `sandbox` feature: scripts, and the expressions and regexes that we do not compile ourselves. */
import { withRoot } from "../assign.ts";
import { copyRecord, isRecord, parseJson, putField } from "../json.ts";
import type { Message } from "../message.ts";
import type { Usage } from "../names.ts";
import { READ_ROOT, type Reader, ROOTS } from "../path.ts";
import type { Print, Script, Services } from "../types.ts";
import type { Job, Machine, Serve } from "./machine.ts";

export { Machine } from "./machine.ts";

const PARAMETERS = `[${ROOTS.join(", ")}]`;
const MAX_PRINTS = 100;
const MAX_PRINT_LENGTH = 10_000;

/** Reads only the roots that the code mentions, and of those only the fields that it can reach. */
function inputReader({ roots }: Usage): (message: Message) => unknown[] {
  const readers = ROOTS.map((root): Reader => {
    const keys = roots[root];
    const read = READ_ROOT[root];
    if (keys === undefined) return () => undefined;
    if (keys === "all") return read;
    return (message) => {
      const whole = read(message);
      if (!isRecord(whole)) return whole;
      const part: Record<string, unknown> = {};
      for (const key of keys) if (Object.hasOwn(whole, key)) part[key] = whole[key];
      return part;
    };
  });
  return (message) => readers.map((read) => read(message));
}

/** Puts back a part that the script was given in place of the whole, and changed. */
function merged(whole: unknown, given: unknown, changed: unknown): unknown {
  if (given === whole || !isRecord(whole) || !isRecord(given) || !isRecord(changed)) return changed;
  const result = copyRecord(whole);
  for (const key in given) if (!Object.hasOwn(changed, key)) delete result[key];
  for (const key in changed) putField(result, key, changed[key]);
  return result;
}

/** Everything that code in the sandbox can ask of the host. */
function server(message: Message, services: Services, print?: Print): Serve {
  let prints = 0;
  return ([name, first, second]) => {
    if (name === "parse") return parseJson(String(first));
    if (name !== "print") return services.xpath(message, first, second, name === "xpathAll");
    const level = first === "debug" || first === "warn" || first === "error" ? first : "info";
    if (++prints <= MAX_PRINTS) print?.(level, String(second).slice(0, MAX_PRINT_LENGTH));
    if (prints === MAX_PRINTS + 1) print?.("warn", `Only ${MAX_PRINTS} lines are logged for one message.`);
    return undefined;
  };
}

/** `code` must have been parsed as one expression, so it cannot reach outside the text around it. */
export function expressionIn(machine: Machine, code: string, usage: Usage, services: Services): Reader {
  const job: Job = { kind: "expression", source: `(function (${PARAMETERS}) { return [(${code}\n)]; })` };
  const inputOf = inputReader(usage);
  return (message) => (machine.run(job, inputOf(message), undefined, server(message, services)) as unknown[])[0];
}

export function regexIn(machine: Machine, source: string, flags: string): (text: string) => boolean {
  const regex = `new RegExp(${JSON.stringify(source)}, ${JSON.stringify(flags)})`;
  const job: Job = { kind: "regex", source: `((regex) => (text) => regex.test(text))(${regex})` };
  return (text) => machine.run(job, text, undefined, () => undefined) === true;
}

/** `code` must have been parsed as a function body. */
export function scriptIn(
  machine: Machine,
  code: string,
  usage: Usage,
  services: Services,
  print?: Print,
): Script["run"] {
  // As a default value the script sees the other parameters, and not `result`.
  const source = `((state) => function (${PARAMETERS}, $script = function () { ${code}
    }) {
      const result = $script();
      return result === null ? null : [result === undefined ? data : undefined, headers, vars, result];
    })({})`;
  const job: Job = { kind: "script", source };
  const inputOf = inputReader(usage);
  const hasAllData = usage.roots.data === "all";
  return (message) => {
    const input = inputOf(message);
    const [data, headers, vars] = input;
    const before = [data, headers, vars, hasAllData ? data : undefined];
    const output = machine.run(job, input, before, server(message, services, print)) as unknown[] | null;
    if (output === null) return null;
    const [newData, newHeaders, newVars, returned] = output;
    let result = message;
    if (returned !== undefined) {
      if (!Object.is(returned, before[3])) result = result.withData(returned);
    } else if (!Object.is(newData, data)) result = withRoot(result, "data", merged(message.data, data, newData));
    if (newHeaders !== headers) result = withRoot(result, "headers", merged(message.headers, headers, newHeaders));
    if (newVars !== vars) result = withRoot(result, "vars", merged(message.vars, vars, newVars));
    return result;
  };
}
