/** Makes a program's input of a send. Programs differ on whether a last line needs its line break. */
import { asText, type Body, type Log, type Outgoing } from "../../engine/kit/run.ts";
import { nameOf } from "./known-programs.ts";
import type { CommandSettings, SinkSettings } from "./settings.ts";

const MISSES_OPEN_LINE = /\bwc( -[a-z]{0,4}l| --lines|$)|\bwhile (IFS=\S{0,9} )?read\b(?![^;\n]{0,80}\|\|)/;
const COUNTS_BYTES = /^((sha\d*|md5|b2|ck)sum|base|openssl|xxd|od|wc (-[cm]|--bytes|--chars))( |$)/;

function isOpenLine(body: Body): boolean {
  if (body.length === 0 || body.at(-1) === "\n" || body.at(-1) === 0x0a) return false;
  const text = asText(body);
  return typeof text === "string" && !text.includes("\0");
}

function followedBy(body: Body, end: string): Body {
  return typeof body === "string" ? body + end : Buffer.concat([body, Buffer.from(end)]);
}

export function inputMaker({ run, endLine }: CommandSettings, log: Log): (outgoing: Outgoing<SinkSettings>) => Body {
  const [program = "", ...fixed] = run;
  let hasWarned = false;
  return ({ plainBody: body, message, hasBody, format, settings }) => {
    const lineEnd = message.declared?.lineEnd;
    if (lineEnd && !hasBody && message.isRelayedAs(format)) return followedBy(body, lineEnd);
    if (format === "bytes") return body;
    const command = [nameOf(program), ...fixed, ...(settings.args ?? [])].join(" ");
    const isMisled = !hasWarned && (endLine ? COUNTS_BYTES : MISSES_OPEN_LINE).test(command);
    if (!(endLine || isMisled) || !isOpenLine(body)) return body;
    if (isMisled)
      log.warn(
        endLine
          ? `A line break is added to the input, and ${program} takes it for content. Turn "endLine" off to send the exact bytes.`
          : `The input has no line break at its end, so ${program} misses its last line. Turn "endLine" on to add one.`,
      );
    hasWarned ||= isMisled;
    return endLine ? followedBy(body, "\n") : body;
  };
}
