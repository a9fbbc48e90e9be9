import { createHash } from "node:crypto";
import {
  defineFilter,
  formatDuration,
  type Held,
  type HoldingFilter,
  identityOf,
  type Message,
  messageKey,
  milliseconds,
  once,
  partOf,
  type SettingsOf,
  type StepContext,
  toNumeric,
} from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

type Settings = SettingsOf<typeof spec>;
type Value = string | number;

const ALL_DATA = "{{ data }}";
const MAX_SHOWN = 60;

/** The last message that passed for a key. */
interface Passed {
  value: Value;
  at: number;
  outcome: "open" | "well" | "failed";
  /** Stands for the settings that made its key and value, since persisted ones outlast a change of those. */
  by: string;
  /** The filter that waits for its outcome. One from before an edit may have been stopped, and then none comes. */
  watcher?: object;
  /** The split that it is a piece of. */
  whole?: number | undefined;
  /** Repeats that wait for its outcome. */
  repeats?: Held[];
}

function numberOf(value: unknown): number {
  const number = Number(toNumeric(typeof value === "string" ? value.trim() : value));
  if (Number.isFinite(number)) return number;
  throw new Error('The value is not a number, which "threshold" needs. Set "value" to where the number is.');
}

function isSame(last: Value, next: Value, threshold: Settings["threshold"]): boolean {
  if (last === next || typeof last === "string" || typeof next === "string") return last === next;
  const least =
    typeof threshold === "string" ? (Math.abs(last) * Number.parseFloat(threshold)) / 100 : (threshold ?? 0);
  // In binary, 0.3 - 0.2 falls just short of 0.1.
  return Math.abs(next - last) < least * (1 - 1e-9);
}

function fingerprintOf({ drop, key, value }: Settings): string {
  return createHash("sha256")
    .update(identityOf([drop, key, value]))
    .digest("base64")
    .slice(0, 8);
}

/** Only what was delivered is saved as seen: after a crash the rest comes again, and must pass. */
function toSaved({ value, at, outcome, by }: Passed): Passed {
  return { value, at, outcome: outcome === "well" ? "well" : "failed", by };
}

function createDedupe(settings: Settings, context: StepContext): HoldingFilter {
  const { clock } = context;
  const watchesChange = settings.drop === "unchanged";
  const key = messageKey(settings.key ?? (watchesChange ? "" : ALL_DATA), 'the dedupe\'s "key"', context);
  const watched = messageKey(settings.value ?? ALL_DATA, 'the dedupe\'s "value"', context);
  const hasDefault = /\?\?|\|\|/.test(`${settings.key}`);
  const warnOfEmptyKey = once(context.log.warn);
  const within = settings.within === undefined ? Number.POSITIVE_INFINITY : milliseconds(settings.within);
  const seen = context.memory.keys(toSaved);
  const by = fingerprintOf(settings);

  function save(id: string, passed: Passed): void {
    if (settings.persist) seen.save(id, toSaved(passed));
  }

  function compared(message: Message): Value {
    if (!watchesChange) return "";
    const { value, lacks } = watched.read(message);
    if (lacks === "all" && value !== null) {
      if (settings.threshold !== undefined) throw watched.error(message);
      watched.warn(message, "Such a message is dropped if the last one lacked it too.");
    }
    return settings.threshold === undefined ? identityOf(value) : numberOf(value);
  }

  function whyDropped(message: Message, last: Passed): string {
    const ago = `${formatDuration(Math.round(clock.now() - last.at))} earlier`;
    const shown = (written: unknown, value: unknown): string =>
      context.describeValue(String(written).replace(/^\{\{\s*|\s*\}\}$/g, ""), value, message, MAX_SHOWN);
    const named = settings.key === undefined ? "" : shown(settings.key, key.read(message).value);
    if (!watchesChange) return `it repeats the ${named ? `key ${named}` : "data"} of a message that passed ${ago}`;
    const ofKey = named && named !== "missing" ? ` for ${named}` : "";
    const value =
      settings.value === undefined ? "the data" : `the value ${shown(settings.value, watched.read(message).value)}`;
    if (settings.threshold === undefined) return `${value} has not changed${ofKey} since ${ago}`;
    return `${value} is less than ${settings.threshold} from ${last.value}, which passed${ofKey} ${ago}`;
  }

  /** Sends the first of `queue`. The rest repeat it. */
  function pass(id: string, value: Value, queue: Held[]): void {
    // A loop, because a long run of repeats can each fail at once, which would overflow the stack.
    for (let held = queue.shift(); held; held = queue.shift()) {
      const passed: Passed = {
        value,
        at: clock.now(),
        outcome: "open",
        by,
        watcher: settings,
        whole: partOf(held.message)?.id,
        repeats: queue,
      };
      let sending = true;
      seen.set(id, passed, settings.maxKeys);
      // Once this has gone out, the saved value is no longer the last that passed, even if a crash hides how it ended.
      if (watchesChange) save(id, passed);
      held.send(held.message, (well) => {
        passed.outcome = well ? "well" : "failed";
        passed.repeats = undefined;
        if (well && settings.persist && seen.get(id) === passed) save(id, passed);
        if (well) for (const repeat of queue.splice(0)) repeat.release(() => whyDropped(repeat.message, passed));
        else if (!sending) standIn(id, passed, queue);
      });
      sending = false;
      const failedAtOnce = passed.outcome === "failed";
      held.release();
      if (!failedAtOnce) return;
    }
  }

  function standIn(id: string, failed: Passed, queue: Held[]): void {
    if (watchesChange && (seen.get(id) ?? failed) !== failed) {
      const error = new Error("This repeats a message that failed, and a newer value has passed since.");
      for (const repeat of queue) repeat.fail(error);
    } else pass(id, failed.value, queue);
  }

  return {
    take(held) {
      const { message } = held;
      const { value: name, lacks } = key.read(message);
      const goesByKey = !watchesChange && settings.key !== undefined;
      if (goesByKey && (lacks === "all" || name === "")) {
        if (lacks) key.warn(message, "Such messages always pass.");
        else if (!hasDefault) warnOfEmptyKey(() => "The key is empty. Such messages always pass.");
        held.send(message);
        return held.release();
      }
      if (goesByKey && lacks) key.warn(message, "Such messages are told apart by the rest of the key alone.");
      const id = identityOf(name);
      const value = compared(message);
      const found = seen.get(id);
      const last = found?.by === by ? found : undefined;
      if (!last && watchesChange && settings.skipFirst) {
        const first: Passed = { value, at: clock.now(), outcome: "well", by };
        seen.set(id, first, settings.maxKeys);
        save(id, first);
        return held.release("it is the first value, which is only remembered");
      }
      const hasPassed = last?.outcome === "well" || (last?.outcome === "open" && last.watcher === settings);
      const counts = last && hasPassed && clock.now() - last.at < within;
      if (!counts || !isSame(last.value, value, settings.threshold)) return pass(id, value, [held]);
      if (watchesChange && lacks) key.warn(message, "Such messages share one last value.");
      // Pieces of one split succeed or fail together, and a rejoin downstream would wait for this one as it waited for
      // the first.
      const sharesFate = last.whole !== undefined && last.whole === partOf(held.message)?.id;
      if (last.repeats && !sharesFate) last.repeats.push(held);
      else held.release(() => whyDropped(message, last));
    },
    waitsFor: () => "the outcome of the message that it repeats",
  };
}

export const node = defineFilter(spec, createDedupe);
