/** Notices a field that a node reads, and that recent messages lack. */
import { pathRepair } from "../../engine/flow/check/repair.ts";
import type { Uses } from "../../engine/flow/check/uses.ts";
import { infoOf } from "../../engine/flow/spec/fields.ts";
import type { Schema, StepSpec } from "../../engine/flow/spec/spec.ts";
import { isRecord } from "../../engine/language/json.ts";
import { formatPath, pathReader } from "../../engine/language/path.ts";
import { kindOf } from "../../engine/language/values.ts";
import type { Arrival } from "./arrivals.ts";
import { heldAsText, isJsonText } from "./json-as-text.ts";
import { type Gap, gapIn, nearField } from "./near-field.ts";
import { inAll, type Observation, type Scene } from "./scene.ts";

/** A condition may well look for a field that is rare, so it takes this many to doubt one that is near nothing. */
const MIN_FOR_CONDITION = 3;
/** The newest message may be one that rightly has nothing of the kind. */
const MAX_SEARCHED = 5;
const MAX_LISTED = 8;
const GIVE_DEFAULT = "Put a guard before this node, or use ?? to give a default.";

type Read = Uses["reads"][number];

const isBrokenJson = ({ holder }: Gap): boolean =>
  typeof holder === "string" && /^\s*[[{]/.test(holder) && !isJsonText(holder);
const titleOf = (gap: Gap, otherwise: string): string =>
  isBrokenJson(gap) ? `${formatPath(gap.known)} is not valid JSON` : otherwise;

function whatIsThere(gap: Gap): string {
  const { known, holder } = gap;
  const where = formatPath(known);
  if (Array.isArray(holder))
    return `${where} is a list. Put a split node before this one, for a message for each item.`;
  if (isBrokenJson(gap))
    return `${where} is not valid JSON, so it is text. The format "json" fails such a message, and says where.`;
  if (isJsonText(holder)) return `${where} is JSON held as text.`;
  if (!isRecord(holder)) return `${where} is ${kindOf(holder)}, which has no fields.`;
  const names = Object.keys(holder);
  const listed = names.slice(0, MAX_LISTED).map((name) => name.slice(0, 40));
  return `${where} has ${listed.join(", ") || "no fields"}${names.length > MAX_LISTED ? " and more" : ""}.`;
}

/** What `tellsApart` may be there for such messages, but hardly for broken JSON or another spelling. */
function sometimesMissing({ path, setting }: Read, { arrivals }: Scene, tellsApart: boolean): Observation | undefined {
  const gaps = arrivals.flatMap(({ message, exit }) => {
    const gap = exit === "failed" ? undefined : gapIn(path, message);
    return gap ? { gap, message } : [];
  });
  const isOdd = ({ gap, message }: (typeof gaps)[number], index: number): boolean =>
    isBrokenJson(gap) || (index < MAX_SEARCHED && isRecord(gap.holder) && !!nearField(path, gap, message));
  const { gap } = gaps.find(isOdd) ?? (tellsApart ? undefined : gaps[0]) ?? {};
  if (!gap) return undefined;
  const written = formatPath([...gap.known, gap.step]);
  return {
    setting,
    title: titleOf(gap, `${written} is sometimes missing`),
    message: `${written} is missing in ${gaps.length} of the last ${arrivals.length} messages. In one of them, ${whatIsThere(gap)}`,
    fix: tellsApart ? "Check the sender." : GIVE_DEFAULT,
  };
}

/** JavaScript lets a script put a field on a list, and nothing keeps it. */
function setOnList({ path, setting }: Read, { arrivals }: Scene): Observation[] {
  const gap = arrivals.map(({ message }) => gapIn(path, message)).find((one) => Array.isArray(one?.holder));
  if (!gap || typeof gap.step !== "string") return [];
  const [where, written] = [formatPath(gap.known), formatPath([...gap.known, gap.step])];
  const message = `${written} is not kept where ${where} is a list.`;
  return [{ setting, title: `${written} is not kept`, message, fix: "Put a split node or a guard before this one." }];
}

/** In text, null is a blank. As a value of JSON it stays null. */
function sometimesNull({ path, setting }: Read, { arrivals }: Scene, { templates }: Uses): Observation | undefined {
  const written = formatPath(path);
  const isInText = templates.some(({ parts }) =>
    parts.some((part, index) => {
      const isJsonValue = /":\s*$/.test(`${parts[index - 1]}`);
      return typeof part !== "string" && part.code === written && parts.length > 1 && !isJsonValue;
    }),
  );
  const read = pathReader(path);
  const count = isInText
    ? arrivals.filter(({ message, exit }) => exit !== "failed" && read(message) === null).length
    : 0;
  const message = `${written} is null in ${count} of the last ${arrivals.length} messages, and so is left blank.`;
  return count > 0 ? { setting, title: `${written} is sometimes null`, message, fix: GIVE_DEFAULT } : undefined;
}

function missing({ path, setting }: Read, widget: string | undefined, scene: Scene): Observation | undefined {
  const [newest] = scene.arrivals;
  const gap = gapIn(path, newest.message);
  if (!gap || !scene.arrivals.every(({ message }) => gapIn(path, message)))
    return sometimesMissing({ path, setting }, scene, widget === "condition" || widget === "code");
  if (isJsonText(gap.holder)) return { setting, ...heldAsText(gap.known, scene) };
  const near = scene.arrivals
    .slice(0, MAX_SEARCHED)
    .map(({ message }) => nearField(path, gapIn(path, message) ?? gap, message))
    .find(Boolean);
  // A script can test for a field in more ways than its text shows.
  if (!near && isRecord(gap.holder) && widget === "code") return undefined;
  if (!near && isRecord(gap.holder) && widget === "condition" && scene.arrivals.length < MIN_FOR_CONDITION)
    return undefined;
  const written = formatPath(near?.[0] ?? [...gap.known, gap.step]);
  const found = {
    setting,
    title: titleOf(gap, `${written} is missing`),
    message: `${written} is missing in ${inAll(scene.arrivals)}.`,
  };
  if (!near) return { ...found, fix: whatIsThere(gap) };
  const isOfList = near[1].includes(0) && Array.isArray(gap.holder);
  const fix = `Did you mean ${formatPath(near[1])}?${isOfList ? ` ${whatIsThere(gap)}` : ""}`;
  return { ...found, fix, repair: pathRepair(setting, ...near) };
}

export function missingFields(scene: Scene, spec: StepSpec, schema: Schema, uses: Uses): Observation[] {
  const { reads, writes = [] } = uses;
  const optional = new Set(reads.filter(({ isOptional }) => isOptional).map(({ path }) => formatPath(path)));
  // A filter does nothing with a message that its condition turns away.
  const worked = scene.arrivals.filter(
    ({ condition, message }) => spec.kind === "guard" || (condition?.test(message) ?? true),
  );
  return reads.flatMap((read) => {
    const text = formatPath(read.path);
    const field = schema.shape[`${read.setting[0]}`];
    // A guard reads only in conditions, which may lie inside its cases.
    const widget = spec.kind === "guard" ? "condition" : field && infoOf(field as Parameters<typeof infoOf>[0]).widget;
    const isOwn = writes.some(({ path }) => path.length > 1 && `${text}.`.startsWith(`${formatPath(path)}.`));
    const isTarget = isOwn && (widget !== "assignments" || read.setting[1] === text);
    const [first, ...rest]: readonly Arrival[] = widget === "condition" ? scene.arrivals : worked;
    if (first && read.isChanged) return setOnList(read, { ...scene, arrivals: [first, ...rest] });
    if (!first || isTarget || read.path[0] === "raw") return [];
    const seen: Scene = { ...scene, arrivals: [first, ...rest] };
    const found = missing(read, widget, seen);
    // A test for a field that is never there, beside one of nearly its name, is a typo all the same.
    const isTypo = widget === "condition" && found?.repair !== undefined && rest.length + 1 >= MIN_FOR_CONDITION;
    return [(!optional.has(text) || isTypo) && found, sometimesNull(read, seen, uses)].flatMap((one) => one || []);
  });
}
