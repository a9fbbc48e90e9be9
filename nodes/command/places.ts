/** Finds the places in a command where a message would stop being data: where it is the program, or code. */
import {
  BATCH_FILE,
  INTERPRETERS,
  type Interpreter,
  LOADS_CODE,
  nameOf,
  RUNS_INPUT,
  SHELL_LINE,
  SQL_OPTIONS,
  SSH_SETTING,
  WRAPPERS,
  type Wrapper,
} from "./known-programs.ts";
import { scriptIndex, takesDashes } from "./shell-script.ts";

export interface Word {
  /** As it is written. */
  text: string;
  /** It has a `{{ }}`. */
  isValue: boolean;
}

export interface Hazard {
  /** Undefined: the message as the program's input. */
  word: Word | undefined;
  message: string;
  fix: string;
}

export interface Places {
  hazards: Hazard[];
  /** The words that follow a `--` of the program that gets them. */
  afterOptions: readonly Word[];
  /** How to pass a value that starts with a dash, where a `--` before it would not do. */
  dashFix?: string;
  /** The word that a shell takes for `$0`, though it seems meant for `$1`. */
  lostAsName?: Word | undefined;
}

const STANDARD_INPUT = /^(-|\/dev\/stdin|\/dev\/fd\/0|\/proc\/self\/fd\/0)$/;
const AS_INPUT = "Keep the command fixed, and send the value in the sink's body, which is the program's input.";

function asCode(word: Word | undefined, name: string, fix: string): Hazard {
  const what = word ? "A message's value here would be" : "The message, which is its input, would be";
  return { word, message: `${what} run as code by ${name}.`, fix };
}

function asProgram(word: Word): Hazard {
  const fix = 'Write the program in "run". To choose among programs, use a switch, and a connection for each.';
  return { word, message: "A message's value here would choose the program.", fix };
}

function inInterpreter(name: string, known: Interpreter, words: readonly Word[]): Hazard[] {
  const hazard = (word?: Word): Hazard[] => [asCode(word, name, known.fix)];
  let hasCode = false;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as Word;
    const { text } = word;
    const isOption = /^[-+]./.test(text);
    if (word.isValue && (!hasCode || isOption)) return hazard(word);
    if (!hasCode && (STANDARD_INPUT.test(text) || known.input?.test(text))) return hazard();
    if (text === "--" && hasCode) break;
    if (known.data?.test(text)) at++;
    else if (known.code?.test(text) || known.setting?.test(text)) {
      // In `node -p -e CODE`, the first of them takes no word.
      const next = known.code?.test(words[at + 1]?.text ?? "") ? undefined : words[++at];
      if (next?.isValue) return hazard(next);
      if (!next || !known.code?.test(text)) continue;
      if (STANDARD_INPUT.test(next.text)) return hazard();
      hasCode = true;
    } else if (known.whole?.test(text) || /^--(version|help)$/.test(text)) hasCode = true;
    else if (!isOption && (hasCode || !known.subcommand?.test(text))) {
      hasCode = true;
      if (known.readsOn !== "all") break;
    }
    if (hasCode && !known.readsOn) break;
  }
  return hasCode ? [] : hazard();
}

/** What ssh has the other side run. */
function remoteWords(words: readonly Word[]): Word[] {
  let hasHost = false;
  for (let at = 0; at < words.length; at++) {
    const { text } = words[at] as Word;
    if (SSH_SETTING.test(text)) at++;
    else if (text.startsWith("-")) continue;
    else if (hasHost)
      return words
        .slice(at)
        .flatMap((word) => word.text.split(/\s+/, 20).map(fixedWord))
        .slice(0, 20);
    else hasHost = true;
  }
  return [];
}

function inShellLine(name: string, words: readonly Word[]): Hazard[] {
  const has = (option: RegExp): number => words.findIndex(({ text }) => option.test(text));
  const script = /^p(owershell|wsh)$/.test(name) ? has(/^-(f|file|c|command)$/i) : -1;
  const isFile = script >= 0 && /^-f/i.test(words[script]?.text ?? "");
  const value = (isFile ? words.slice(0, script + 2) : words).find(({ isValue }) => isValue);
  if (value) return [asCode(value, /ssh|rsh|plink|mosh/.test(name) ? `the shell behind ${name}` : name, AS_INPUT)];
  const remote = name.endsWith("ssh") ? remoteWords(words) : undefined;
  const runsInput = remote
    ? remote.length === 0 || placesIn(remote).hazards.length > 0
    : name !== "watch" && (has(/^(-c|\/c|-e|--exec|-f|-file|--?command(=.*)?)$/i) < 0 || words.at(-1)?.text === "-");
  return runsInput ? [asCode(undefined, name, "Add the command that it is to run, which then reads the input.")] : [];
}

function inWrapper(name: string, known: Wrapper, words: readonly Word[]): Places {
  let operands = known.operands ?? 0;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as Word;
    const assigned = /^(\w+)=/.exec(word.text)?.[1];
    if (known.shell?.test(word.text)) {
      const value = words.slice(at).find(({ isValue }) => isValue);
      const isBare = at === words.length - 1;
      return { hazards: value || isBare ? [asCode(value, name, AS_INPUT)] : [], afterOptions: [] };
    }
    if (word.isValue && (assigned ? LOADS_CODE.test(assigned) : operands === 0 || word.text.startsWith("-")))
      return { hazards: [asProgram(word)], afterOptions: [] };
    // Where it is not sure that an option takes the next word, a value there may be the program.
    if (known.setting?.test(word.text) && !words[at + 1]?.text.startsWith("{{")) at++;
    else if (!assigned && !word.text.startsWith("-") && operands-- === 0) return placesIn(words.slice(at));
  }
  return { hazards: [], afterOptions: [] };
}

/** Any program may start an interpreter, as `find -exec sh -c` does. Only one that is given an option is taken for that. */
function inOther(name: string, words: readonly Word[]): Hazard[] {
  const sql = SQL_OPTIONS.get(name);
  const last = words.findLastIndex(({ isValue }) => isValue);
  return words.slice(0, last + 1).flatMap((word, at): Hazard[] => {
    const before = words[at - 1]?.text;
    if (!word.isValue) {
      const inner = nameOf(word.text);
      const known = words[at + 1]?.text.startsWith("-") && INTERPRETERS.find(({ names }) => names.test(inner));
      return known ? inInterpreter(inner, known, words.slice(at + 1)).filter((hazard) => hazard.word) : [];
    }
    if (name === "find" && /^-(exec|ok)(dir)?$/.test(before ?? "")) return [asProgram(word)];
    const isSql =
      (before !== undefined && sql?.test(before)) ||
      (/^--/.test(word.text) && sql?.test(word.text.replace(/=.*/s, "")));
    return isSql ? [asCode(word, name, "Use a sql connection, which binds each value.")] : [];
  });
}

function afterDashes(words: readonly Word[]): readonly Word[] {
  const end = words.findIndex(({ text }) => text === "--");
  return end < 0 ? [] : words.slice(end + 1);
}

/** A shell gives the words after its script to that script, and a `--` among them is just another. */
function afterScript([script, name, ...parameters]: readonly Word[]): Omit<Places, "hazards"> {
  const code = script?.text ?? "";
  const passesAllOn = /\$\{?@/.test(code) && !/\$\{?\d|\bshift\b/.test(code);
  const isMeantAsFirst = name?.isValue || (parameters.length === 0 && /\$\{?1/.test(code));
  return {
    afterOptions: takesDashes(code) ? parameters : passesAllOn ? afterDashes(parameters) : [],
    dashFix:
      'In the script, write -- before each use of it, as in: sort -- "$1". A "--" after the script is only its $0.',
    lostAsName: isMeantAsFirst && !/\$\{?0/.test(code) ? name : undefined,
  };
}

function optionsOf(name: string, words: readonly Word[], interpreter?: Interpreter): Omit<Places, "hazards"> {
  const texts = [name, ...words.map(({ text }) => text)];
  // Any program may start a shell, as in `inOther`.
  for (const [at, text] of (interpreter ? [name] : texts).entries()) {
    const script = scriptIndex(text, texts.slice(at + 1));
    if (script >= 0) return afterScript(words.slice(at + script));
  }
  if (name === "find") {
    const dashFix = 'find does so even after "--". Start a path with fixed text, as in "./{{ data.folder }}".';
    return { afterOptions: [], dashFix };
  }
  const rest = afterDashes(words);
  const before = words.slice(0, words.length - rest.length - 1);
  // In `python3 -- job.py`, the interpreter takes the `--`, and the script has options of its own.
  if (interpreter?.runsScripts && rest.length > 0 && inInterpreter(name, interpreter, before).length > 0)
    return { afterOptions: afterDashes(rest), dashFix: 'Put "--" after the script\'s name, if the script knows it.' };
  return { afterOptions: rest };
}

export function fixedWord(text: string): Word {
  return { text, isValue: false };
}

/** `words` starts with the program. */
export function placesIn([program, ...words]: readonly Word[]): Places {
  if (!program) return { hazards: [], afterOptions: [] };
  if (program.isValue) return { hazards: [asProgram(program)], afterOptions: [] };
  const name = nameOf(program.text);
  const ofInput = RUNS_INPUT.test(name)
    ? [asCode(undefined, name, 'Split the message, and give each value to the program itself in "args".')]
    : [];
  for (const skipped of [0, 1]) {
    const title = skipped === 0 ? name : `${name} ${words[0]?.text}`;
    const wrapper = WRAPPERS.find(({ names }) => names.test(title));
    if (!wrapper) continue;
    const inner = inWrapper(title, wrapper, words.slice(skipped));
    return { ...inner, hazards: [...inner.hazards, ...ofInput] };
  }
  const interpreter = INTERPRETERS.find(({ names }) => names.test(name));
  const isBatch = BATCH_FILE.test(program.text);
  const hazards =
    isBatch || SHELL_LINE.test(name)
      ? inShellLine(isBatch ? "cmd" : name, isBatch ? [fixedWord("/c"), ...words] : words)
      : interpreter
        ? inInterpreter(name, interpreter, words)
        : inOther(name, words);
  return { hazards: [...hazards, ...ofInput], ...optionsOf(name, words, interpreter) };
}
