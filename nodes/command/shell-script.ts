/** What can be told of the script that a shell is given with `-c`. */
import { nameOf } from "./known-programs.ts";

/** Those in which the word after the script is `$0`. */
const BOURNE_SHELL = /^(a|ba|rba|da|k|mk|z|ya)?sh$/;
const SHELL_SETTING = /^([-+][a-zA-Z]*[oO]|--rcfile|--init-file)$/;
const PARAMETER = /\$\{?[\d@*]/g;
/** These reach the parameters without naming them, or pass them on as other words. */
const INDIRECT =
  /\b(for|select)\s+\w+\s*(;|\n|do\b)|\b(getopts|eval|source|xargs|BASH_ARGV|argv)\b|\$\{!|[(`]\s*(echo|printf)|(^|[;&|\n])\s*\.\s/;
/** The start of a command, up to a place where a dash starts no option. */
const TAKES_DASH =
  /^\s*(?!set\s|find\s)\S+\s(.*\s)?--\s|[<>]\s*"?$|^\s*echo\s+"?\w|^\s*printf\s+[^\s$-]\S*\s|^\s*printf\s+"[^$-][^$]*"\s/;
const MAX_SCRIPT = 4000;

/** Where the script is among the arguments of this program, or -1 if it is no shell that has one. */
export function scriptIndex(program: string, args: readonly string[]): number {
  if (!BOURNE_SHELL.test(nameOf(program))) return -1;
  let hasScript = false;
  for (let at = 0; at < args.length; at++) {
    const text = args[at] as string;
    if (!/^[-+]./.test(text)) return hasScript ? at : -1;
    hasScript ||= /^-[a-zA-Z]*$/.test(text) && text.includes("c");
    if (SHELL_SETTING.test(text)) at++;
  }
  return -1;
}

/** Whether a parameter that starts with a dash is plainly no option, wherever the script uses one. */
export function takesDashes(script: string): boolean {
  if (script.length > MAX_SCRIPT || INDIRECT.test(script)) return false;
  const before = script
    .split(/[;&|\n(`]/)
    .flatMap((command) => [...command.matchAll(PARAMETER)].map(({ index }) => command.slice(0, index)));
  return before.length > 0 && before.every((start) => TAKES_DASH.test(start));
}
