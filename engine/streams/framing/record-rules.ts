/** Which lines belong to the record before them. */
import type { Multiline } from "../../flow/spec/framing-field.ts";
import { COLOUR_CODE } from "../../language/escape.ts";

/** What the lines of a record so far have been. Only the rule for stack traces tells them apart. */
export type RecordState = "text" | "trace" | "python" | "chained" | "go" | "php";

/** The record's state with this line in it, or undefined where the line starts the next one. No line is blank. */
export type RecordRule = (line: string, state: RecordState) => RecordState | undefined;

/** Of a line, only this many bytes are looked at. With the limit on a pattern's size, that bounds the work for one. */
export const JUDGED_BYTES = 1024;
const MAX_INSTRUCTIONS = 300;

const INDENTED = /^[ \t]/;
const JAVA_FRAME = /^\s+at /;
const PYTHON = /^Traceback \(most recent call last\):/;
const PYTHON_CHAIN = /^(During handling of the above exception|The above exception was the direct cause)/;
const REST_OF_TRACE = /^(Caused by:|Suppressed:|\.\.\. \d+ |--- End of |[\]})][\]}),;]*\s*$)/;
const EXCEPTION = /^[\w.$]+(Exception|Error|Throwable)(\$\w+)?(:|$| \()/;
const GOROUTINE = /^(goroutine \d+ .*\[.*\]:|runtime stack:|\[signal SIG)/;
const REST_OF_GO = /^(created by |exit status \d|\.\.\..*elided|[\w./*()[\]%{}-]+\(.*\)$)/;
const PHP_TRACE = /^(Stack trace:|\[stacktrace\])/;
const REST_OF_PHP = /^(#\d+ |Next [\w\\]+|\[previous exception\]|"\})/;

const stackTraces: RecordRule = (line, state) => {
  if (GOROUTINE.test(line) || (state === "go" && REST_OF_GO.test(line))) return "go";
  if (PHP_TRACE.test(line) || (state === "php" && REST_OF_PHP.test(line))) return "php";
  // Python names the exception last, and its class may have any name.
  if (state === "python")
    return INDENTED.test(line) ? state : /^[A-Za-z_][\w.<>]*(:|$)/.test(line) ? "trace" : undefined;
  if (INDENTED.test(line)) return JAVA_FRAME.test(line) ? "trace" : state;
  if (REST_OF_TRACE.test(line)) return state;
  if (PYTHON_CHAIN.test(line)) return "chained";
  // A trace belongs to the log line before it, but not to an earlier trace.
  if (state === "trace" || state === "go" || state === "php") return undefined;
  if (PYTHON.test(line)) return "python";
  return EXCEPTION.test(line) ? "trace" : undefined;
};

/** Throws, with the reason, where the pattern cannot be used. */
export async function loadRecordRule({ first, next }: Multiline): Promise<RecordRule> {
  const source = first ?? next;
  if (source === undefined) return (line, state) => stackTraces(line.replace(COLOUR_CODE, ""), state);
  const pattern = (await import("re2js")).RE2JS.compile(source);
  if (pattern.programSize() > MAX_INSTRUCTIONS) throw new Error("It is too large, once its repeats are expanded.");
  const continuesOnMatch = first === undefined;
  return (line) => (pattern.test(line) === continuesOnMatch ? "text" : undefined);
}
