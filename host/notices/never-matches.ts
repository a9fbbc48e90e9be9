/** Notices a guard, or a case of one, that turns every message away. */

import type { Repair } from "../../engine/base/problem.ts";
import { nearest } from "../../engine/base/suggest.ts";
import { repaired } from "../../engine/flow/check/repair.ts";
import { MAIN_PORT, settingsOf } from "../../engine/flow/model.ts";
import { type FieldValue, findFields, valueAt, withValueAt } from "../../engine/flow/spec/schema-walk.ts";
import { type Clause, readCondition } from "../../engine/language/clause.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { formatPath, type MessagePath, pathReader } from "../../engine/language/path.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { Arrival } from "./arrivals.ts";
import type { Observation, Scene } from "./scene.ts";

/** With fewer, only a value that is nearly the wanted one is worth a word. */
const MIN_MESSAGES = 3;
const MAX_CASES = 3;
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

/** In one case only: the same text may be a port's name, or right in another case. */
function repairOf({ node }: Scene, { path, value }: FieldValue, replace: string, by: string): Repair {
  const [label, key] = [`Use ${stringifyJson(by)}`, `${path[0]}`];
  if (path.length === 1) return { label, key, replace, by };
  const when = repaired({ type: node.type, when: value }, { label, key: "when", replace, by })?.when ?? value;
  return { label, key, value: withValueAt(node[key], path.slice(1), when) };
}

/** `judged` are the messages that matched nothing. */
function unmatched(scene: Scene, condition: FieldValue, port: string, judged: readonly Arrival[]): Observation[] {
  const { redactorOf } = scene;
  const which = port === MAIN_PORT ? "" : " that left by else";
  const found = {
    setting: condition.path,
    title: port === MAIN_PORT ? "Nothing has matched" : `Nothing has matched ${port}`,
    message:
      judged.length === 1
        ? `The only message${which || " so far"} did not match.`
        : `None of the last ${judged.length} messages${which} matched.`,
  };
  const said: string[] = [];
  for (const { path, wanted } of testsIn(readCondition(condition.value).clause)) {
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
      const repair = repairOf(scene, condition, replace, by);
      return [
        { ...found, fix: `${formatPath(path)} was ${stringifyJson(by)}, not ${stringifyJson(replace)}.`, repair },
      ];
    }
  }
  const fix = [...new Set(said)].slice(0, 2).join(" ") || "Choose one under Messages to see what the condition read.";
  return judged.length < MIN_MESSAGES ? [] : [{ ...found, fix }];
}

export function neverMatches(scene: Scene): Observation[] {
  const { node, arrivals } = scene;
  const current = arrivals.filter(({ isOutdated }) => !isOutdated);
  const [judged, taken] = [current.filter(({ exit }) => exit === "else"), new Set(current.map(({ exit }) => exit))];
  const schema = judged.length > 0 ? catalog.get(node.type)?.settings : undefined;
  const conditions = schema ? findFields(schema, settingsOf(node), ({ widget }) => widget === "condition") : [];
  const found = conditions.flatMap((condition) => {
    const port = `${valueAt(node, [...condition.path.slice(0, -1), "port"]) ?? MAIN_PORT}`;
    return taken.has(port) ? [] : unmatched(scene, condition, port, judged);
  });
  // Among many cases, most may just be rare.
  const sure = found.filter(({ repair }) => repair);
  return (sure.length > 0 ? sure : found).slice(0, MAX_CASES);
}
