/** Notices a guard that turns every message away. */
import { nearest } from "../../engine/base/suggest.ts";
import { MAIN_PORT } from "../../engine/flow/model.ts";
import { type Clause, readCondition } from "../../engine/language/clause.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { formatPath, type MessagePath, pathReader } from "../../engine/language/path.ts";
import type { Observation, Scene } from "./scene.ts";

/** With fewer, only a value that is nearly the wanted one is worth a word. */
const MIN_MESSAGES = 3;
const MAX_VALUES = 3;
const MAX_LENGTH = 40;

/** The paths that a condition compares, each with the texts that it wants there. */
function testsIn(clause: Clause): { path: MessagePath; wanted: readonly unknown[] }[] {
  if (clause.kind === "any" || clause.kind === "all") return clause.parts.flatMap(testsIn);
  if (clause.kind === "oneOf") return [{ path: clause.path, wanted: clause.values }];
  if (clause.kind !== "compare" && clause.kind !== "present") return [];
  return [
    { path: clause.path, wanted: clause.kind === "compare" && clause.operator.name === "eq" ? [clause.operand] : [] },
  ];
}

/** Words that are one letter apart, as `on` and `off` nearly are, mostly mean different things. */
function isNearly(wanted: string, seen: string): boolean {
  const [one, other] = [wanted, seen].map((text) => text.trim().toLowerCase()) as [string, string];
  return (
    wanted !== seen &&
    (one === other ||
      (/^\D{6,}$/.test(one) && nearest(one, [other]) !== undefined && Math.abs(one.length - other.length) === 1))
  );
}

export function neverMatches({ node, arrivals, redactorOf }: Scene): Observation[] {
  const judged = arrivals.filter(({ isOutdated, exit }) => !isOutdated && (exit === "else" || exit === MAIN_PORT));
  if (judged.length === 0 || judged.some(({ exit }) => exit === MAIN_PORT)) return [];
  const found = {
    setting: ["when"],
    title: "Nothing has matched",
    message:
      judged.length === 1
        ? "The only message so far did not match."
        : `None of the last ${judged.length} messages matched.`,
  };
  const said: string[] = [];
  for (const { path, wanted } of testsIn(readCondition(node.when).clause)) {
    // No message holds it, and such a guard may well turn everything away for hours.
    if (path[0] === "shared") return [];
    const read = pathReader(path);
    const samples = [...new Map(judged.map((one) => [read(one.message), one]))].slice(0, MAX_VALUES);
    const place = path[0] === "headers" ? "headers" : "content";
    const seen = samples.map(([value, one]) => redactorOf(one).hideValue(value, place, `${path.at(-1)}`));
    const shown = seen.map((value) => (value === undefined ? "missing" : stringifyJson(value).slice(0, MAX_LENGTH)));
    said.push(`${formatPath(path)} was ${[...new Set(shown)].join(", ")}.`);
    for (const replace of wanted) {
      const by = seen.find(
        (value) => typeof replace === "string" && typeof value === "string" && isNearly(replace, value),
      );
      if (typeof by !== "string" || typeof replace !== "string") continue;
      const repair = { label: `Use ${stringifyJson(by)}`, key: "when", replace, by };
      return [
        { ...found, fix: `${formatPath(path)} was ${stringifyJson(by)}, not ${stringifyJson(replace)}.`, repair },
      ];
    }
  }
  const fix = [...new Set(said)].slice(0, 2).join(" ") || "Choose one under Messages to see what the condition read.";
  return judged.length < MIN_MESSAGES ? [] : [{ ...found, fix }];
}
