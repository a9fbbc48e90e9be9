import {
  defineFilter,
  type Held,
  type HoldingFilter,
  identityOf,
  type Message,
  messageKey,
  milliseconds,
  partOf,
  type StepContext,
  toNumeric,
} from "../../engine/kit/run.ts";
import { ALL_DATA, dedupeKey, earlier, fingerprintOf, type Settings, shown } from "./key.ts";
import { SharedDedupe } from "./shared.ts";
import { spec } from "./spec.ts";

type Value = string | number;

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

/** Only what was delivered is saved as seen: after a crash the rest comes again, and must pass. */
function toSaved({ value, at, outcome, by }: Passed): Passed {
  return { value, at, outcome: outcome === "well" ? "well" : "failed", by };
}

function createDedupe(settings: Settings, context: StepContext): HoldingFilter {
  const { clock } = context;
  const watchesChange = settings.drop === "unchanged";
  const key = dedupeKey(settings, context);
  const watched = messageKey(settings.value ?? ALL_DATA, 'the dedupe\'s "value"', context);
  const within = settings.within === undefined ? Number.POSITIVE_INFINITY : milliseconds(settings.within);
  const seen = context.memory.keys(toSaved);
  const by = fingerprintOf(settings);

  function remember(id: string, passed: Passed): void {
    const evicted = seen.set(id, passed, settings.maxKeys);
    if (evicted?.by === by && evicted.outcome !== "failed") key.pushedOut(passed.at - evicted.at);
  }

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
    if (!watchesChange) return key.whyRepeat(message, clock.now() - last.at);
    const ago = earlier(clock.now() - last.at);
    const named = key.nameOf(message);
    const ofKey = named && named !== "missing" ? ` for ${named}` : "";
    const value =
      settings.value === undefined
        ? "the data"
        : `the value ${shown(settings.value, watched.read(message).value, message, context)}`;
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
      remember(id, passed);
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
      const id = key.idOf(message);
      if (id === undefined) {
        held.send(message);
        return held.release();
      }
      const value = compared(message);
      const found = seen.get(id);
      const last = found?.by === by ? found : undefined;
      if (!last && watchesChange && settings.skipFirst) {
        const first: Passed = { value, at: clock.now(), outcome: "well", by };
        remember(id, first);
        save(id, first);
        return held.release("it is the first value, which is only remembered");
      }
      const hasPassed = last?.outcome === "well" || (last?.outcome === "open" && last.watcher === settings);
      const counts = last && hasPassed && clock.now() - last.at < within;
      if (!counts || !isSame(last.value, value, settings.threshold)) return pass(id, value, [held]);
      if (watchesChange && settings.key !== undefined) key.warnIfShared(message);
      // Pieces of one split succeed or fail together, and a rejoin downstream would wait for this one as it waited for
      // the first.
      const sharesFate = last.whole !== undefined && last.whole === partOf(held.message)?.id;
      if (last.repeats && !sharesFate) last.repeats.push(held);
      else held.release(() => whyDropped(message, last));
    },
    waitsFor: () => "the outcome of the message that it repeats",
  };
}

export const node = defineFilter(spec, (settings, context) =>
  context.store ? new SharedDedupe(settings, context, context.store) : createDedupe(settings, context),
);
