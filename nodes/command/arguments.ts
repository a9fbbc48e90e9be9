/** Keeps a message's values from being anything but data to the program. */
import { type Finding, type Settings, stringifyJson } from "../../engine/kit/spec.ts";
import { fixedWord, type Places, placesIn, type Word } from "./places.ts";
import type { SinkSettings } from "./settings.ts";

const BEFORE_IT = 'Put "--" before it, or join it to its option, as in "--name={{ data.name }}".';

/** Wrappers can nest, so reading a longer command from a stranger could hang the editor. */
const MAX_WORDS = 1000;

interface Reading extends Omit<Places, "afterOptions"> {
  words: Word[];
  /** Whether the program would take a leading dash in this word for an option. */
  isExposed(word: Word): boolean;
}

function read(run: readonly string[], { args = [], body }: Settings): Reading {
  const texts = (Array.isArray(args) ? args : [args]).map(String);
  const words = texts.map((text): Word => ({ text, isValue: text.includes("{{") }));
  if (run.length + words.length > MAX_WORDS) {
    const message = `The command has more than ${MAX_WORDS} arguments.`;
    return { words, isExposed: () => true, hazards: [{ word: words[0], message, fix: "Put them in a script." }] };
  }
  // One template for the whole list can give any number of words, and the first two show every place that they can have.
  const more = typeof args === "string" ? words : [];
  const { hazards, afterOptions, ...advice } = placesIn([...run.map(fixedWord), ...words, ...more]);
  const operands = new Set(afterOptions);
  const isExposed = (word: Word): boolean => word.isValue && !operands.has(word);
  const inOptions = words
    .filter((word) => isExposed(word) && /^-[^=]*?\{\{/.test(word.text))
    .map((word) => ({
      word,
      message: "A message's value here would be part of an option's name.",
      fix: 'Write the option and its value as two entries, or as "--name={{ data.name }}".',
    }));
  const sendsMessage = body === undefined || stringifyJson(body).includes("{{");
  return {
    ...advice,
    words,
    isExposed,
    hazards: [...hazards.filter(({ word }) => word ?? sendsMessage), ...inOptions],
  };
}

export function checkArguments(run: readonly string[], sink: Settings): Finding[] {
  const { words, hazards, lostAsName } = read(run, sink);
  const settingOf = (word: Word | undefined): (string | number)[] =>
    !word ? ["body"] : Array.isArray(sink.args) ? ["args", words.indexOf(word)] : ["args"];
  const [hazard] = hazards;
  if (hazard) return [{ setting: settingOf(hazard.word), message: hazard.message, fix: hazard.fix }];
  if (!lostAsName || !words.includes(lostAsName)) return [];
  const message = "The shell takes the first word after its script for $0, so this is not $1.";
  return [{ severity: "warning", setting: settingOf(lostAsName), message, fix: 'Add an entry "sh" after the script.' }];
}

/** Throws for a sink that `check` could not judge, since a variable named its program. */
export function vetArguments(
  run: readonly string[],
  sink: Settings,
  isWindows: boolean,
): ((settings: SinkSettings) => void) | undefined {
  const { words, hazards, isExposed, dashFix = BEFORE_IT } = read(run, sink);
  const [hazard] = hazards;
  if (hazard) throw new Error(`${hazard.message} ${hazard.fix}`);
  // Where fixed text starts an argument, no value can give it a dash.
  const guarded = words.map((word) => isExposed(word) && word.text.startsWith("{{"));
  if (!guarded.includes(true)) return undefined;
  const option = isWindows ? /^[-/]/ : /^-/;
  const isList = typeof sink.args === "string";
  return ({ args = [] }) => {
    const at = args.findIndex((text, index) => (isList || guarded[index]) && option.test(text));
    if (at < 0) return;
    const why = `starts with "${args[at]?.[0]}" for this message, so the program would take it for an option`;
    throw new Error(`The sink's args[${at}] ${why}. ${dashFix}`);
  };
}

/** The sink, as it is written, that each message's settings were made from. */
const sinks = new WeakMap<SinkSettings, Settings>();

/** The spec's `vet`. */
export function vetSink(run: readonly string[], sink: Settings): (settings: SinkSettings) => void {
  const vet = vetArguments(run, sink, globalThis.process?.platform === "win32");
  return (settings) => {
    vet?.(settings);
    sinks.set(settings, sink);
  };
}

/** Judges a send against the command that will get it. One that waited through a live edit was made for another. */
export function vetSends(run: readonly string[]): (settings: SinkSettings) => void {
  const vets = new WeakMap<Settings, (settings: SinkSettings) => void>();
  return (settings) => {
    const sink = sinks.get(settings);
    if (!sink) throw new Error("The arguments did not come from a sink.");
    const vet = vets.get(sink) ?? vetSink(run, sink);
    vets.set(sink, vet);
    vet(settings);
  };
}
