import { FlowError, type Problem } from "../../base/problem.ts";

const BLANK_OR_COMMENT = /[^\S\n]*(?:#.*)?(?:\n|$)/y;
const NAME = /[^\S\n]*(?:export[^\S\n]+)?([A-Za-z_]\w*)[^\S\n]*=/y;
const QUOTED = /[^\S\n]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)')[^\S\n]*(?:#.*)?(?:\n|$)/y;
const BARE = /(?![^\S\n]*["'])(.*)(?:\n|$)/y;
const REST = /([^\n]*)\n?/y;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };

/** The example file has this line, so that one copy of it means the same to us, to Docker and to kubectl. */
export const LITERAL_VALUES =
  "# Values are literal: all that follows = is the value. Use no quotes, and no comment after one.";

/** Stands above a secret's line. */
const SECRET_MARK = "# Secret: left out. Fill it in.";
/** In a literal file, this is probably not meant as part of the value. */
const DOUBTFUL = /^(["']).*\1$|^\s|\s$|\s#\s/;

/** Set off by more than one space, followed by one, or in place of the value. `pass #word` is none of these. */
const COMMENT = /(?:^\s|\t|\s\s)#.*|\s#+(?:\s.*)?$/;

/**
 * Reads `NAME=value` lines. The usual libraries skip a line that they cannot read, and cut a password at its `#`;
 * here the first is an error, and a line that may be meant in two ways draws a warning. Neither shows a value.
 */
export function parseEnvFile(source: string, warn?: (problem: Problem) => void): Record<string, string> {
  const text = source.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
  const values = new Map<string, string>();
  const isLiteral = text.split("\n").includes(LITERAL_VALUES);
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };
  const lineAt = (at: number): number => text.slice(0, at).split("\n").length;
  const fail = (message: string, fix: string): never => {
    throw FlowError.of(message, fix, { line: lineAt(position) });
  };

  while (position < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    if (/^[<=>]{7}/.test(text.slice(position, position + 7)))
      fail("The file has merge conflict markers.", "Resolve the conflict.");
    const name = take(NAME)?.[1] ?? fail("This line does not set a variable.", "Write NAME=value, or start it with #.");
    const start = position;
    const doubt = (message: string, mend: string): void =>
      warn?.({ severity: "warning", line: lineAt(start), message, mend });
    if (isLiteral) {
      const value = take(REST)?.[1] ?? "";
      if (DOUBTFUL.test(value))
        doubt(
          `The quotes, spaces or comment on this line are part of the value of ${name}.`,
          'If they should not be, remove them, or remove the line that starts "# Values are literal".',
        );
      values.set(name, value);
      continue;
    }
    const quoted = take(QUOTED);
    const value = quoted
      ? (quoted[2] ?? quoted[1]?.replace(/\\(.)/g, (whole, character: string) => ESCAPES[character] ?? whole))
      : take(BARE)?.[1]?.replace(COMMENT, "").trim();
    if (!quoted && /\s#/.test(value ?? ""))
      doubt(
        `The # on this line, and what follows it, is part of the value of ${name}.`,
        "If it is a comment, put a space after the #. If it is not, put the value in single quotes.",
      );
    values.set(
      name,
      value ??
        fail(
          `The quotes around the value of ${name} are not closed, or text follows them.`,
          "Put the whole value in one pair of quotes.",
        ),
    );
  }
  return Object.fromEntries(values);
}

export interface EnvLine {
  name: string;
  /** Absent where the variable is not set. */
  value?: string;
  secret?: boolean;
}

function quoted(value: string): string {
  const escapes = new Map(Object.entries(ESCAPES).map(([letter, character]) => [character, `\\${letter}`]));
  return `"${[...value].map((character) => escapes.get(character) ?? character).join("")}"`;
}

/**
 * A file that `parseEnvFile` reads back exactly, but for its secrets, which are left empty. It is literal, as Docker
 * and kubectl need, unless a value can only be written in quotes. Each of `comments` is one line.
 */
export function writeEnvFile(lines: readonly EnvLine[], comments: readonly string[] = []): string {
  const isLiteral = lines.every(({ value = "", secret }) => secret || !(DOUBTFUL.test(value) || /[\r\n]/.test(value)));
  const head = [
    ...comments.map((comment) => `# ${comment.replace(/\s/g, " ")}`),
    ...(isLiteral ? [LITERAL_VALUES] : []),
  ];
  const entries = lines.map(({ name, value, secret }) => {
    if (secret) return `${SECRET_MARK}\n${name}=`;
    // An empty line would set it, and so turn off the setting that it stands for.
    if (value === undefined) return `# Not set.\n# ${name}=`;
    return `${name}=${isLiteral ? value : quoted(value)}`;
  });
  return `${[head.join("\n"), ...entries].filter(Boolean).join("\n\n")}\n`;
}

/** The variables whose lines are marked as secret, whether or not someone has filled them in. */
export function markedSecrets(source: string): string[] {
  const lines = source.split(/\r\n?|\n/);
  return lines.flatMap((line, at) => (lines[at - 1] === SECRET_MARK && /^(\w+)=/.exec(line)?.[1]) || []);
}
