import { checkFraming, errorAt, type Finding, isSecretName, type Written } from "../../engine/kit/spec.ts";
import { BATCH_FILE, nameOf, SHELL_LINE } from "./known-programs.ts";
import type { settings } from "./settings.ts";

const SHELL_SYNTAX = /^(\|\|?|&&|[12]?>>?|<|2>&1)$/;
const USE_A_SHELL = 'To use a shell, name it: ["sh", "-c", "ls *.log | wc -l"].';

function checkProgram(program: string, args: readonly string[]): Finding[] {
  const refuse = (message: string, fix: string): Finding[] => [{ setting: ["run", 0], message, fix }];
  if (program.trim() === "") return refuse("The program has no name.", 'Write one, such as "df".');
  if (program.includes("{{"))
    return refuse("A message cannot choose the program.", 'Write its name, and put values in the sink\'s "args".');
  if (BATCH_FILE.test(program))
    return refuse(
      "Only cmd can run a batch file.",
      `Write ["cmd", "/c", ${JSON.stringify(program)}], with no value from a message.`,
    );
  // A path may well have a space in it, but no name that is looked up has.
  if (/^[^\s/\\$]+\s/.test(program) && !/^[\w ]*\w[/\\]/.test(program)) {
    const message = "The whole of this entry is taken for the program's name.";
    if (/[|<>&;*"']/.test(program)) return refuse(message, USE_A_SHELL);
    const value = [...program.trim().split(/\s+/), ...args];
    const fix = `Give each argument an entry of its own: [${value.map((word) => JSON.stringify(word)).join(", ")}].`;
    return [{ setting: ["run", 0], message, fix, repair: { label: "Split into arguments", key: "run", value } }];
  }
  return [];
}

function checkWord(word: string, at: number, program: string): Finding[] {
  const setting = ["run", at];
  const secret = [...word.matchAll(/(?<!\$)\$\{(\w+)/g)].find(([, name = ""]) => isSecretName(name))?.[1];
  if (secret) {
    const message = `${secret} is a secret, which the review cannot show, and which other users could read in an argument.`;
    return [{ setting, message, fix: `Give it to the program in "env": { "${secret}": "\${${secret}}" }.` }];
  }
  if (SHELL_LINE.test(nameOf(program)) || !(SHELL_SYNTAX.test(word) || word.startsWith("~/"))) return [];
  const fix = word.startsWith("~/") ? 'Write "${HOME}" in place of "~".' : USE_A_SHELL;
  return [{ severity: "warning", setting, message: "No shell reads this, so the program gets it as plain text.", fix }];
}

export function checkCommand(written: Written<typeof settings>): Finding[] {
  const { run, folder } = written;
  const [program, ...args] = run ?? [];
  return [
    ...checkFraming(written),
    ...(program === undefined ? [] : checkProgram(program, args)),
    ...(run ?? []).flatMap((word, at) => checkWord(word, at, program ?? "")),
    ...(folder?.includes("\0") ? [errorAt("folder", "A path cannot hold a NUL character.", "Remove it.")] : []),
  ];
}
