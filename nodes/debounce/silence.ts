/** Passes a key's last message as an alert that the key has gone silent. */
import {
  type HoldingFilter,
  identityOf,
  type Keep,
  type Kept,
  Message,
  messageKey,
  milliseconds,
  type SettingsOf,
  type StepContext,
} from "../../engine/kit/run.ts";
import { QuietKeys } from "./quiet-keys.ts";
import { restored } from "./restored.ts";
import type { spec } from "./spec.ts";

const WARN_EVERY_MS = 60_000;
const IS_FULL = 'too many keys are watched already, so its own is not. Raise "maxKeys"';

export function createSilenceAlert(settings: SettingsOf<typeof spec>, context: StepContext): HoldingFilter {
  const { clock, log } = context;
  const key = messageKey(settings.key ?? "", 'the debounce\'s "key"', context);
  const watched = new QuietKeys<Kept>(milliseconds(settings.for), settings.maxKeys, clock, alert);
  const isSignOfLife = `it is a sign of life, and passes only if ${settings.for} of silence follow`;
  /** Unset once the agent stops reading: silence then means nothing. */
  let keep: Keep | undefined;
  let warnedAt = Number.NEGATIVE_INFINITY;

  function alert(last: Kept): void {
    const owed = { message: last.message, origins: last.origins, isOwed: true };
    keep?.delete(last);
    keep?.add(owed);
    keep?.send(owed);
  }

  function watch(id: string, kept: Kept): void {
    kept.since ??= clock.now();
    watched.set(id, kept, kept.message.size, kept.since);
  }

  function restore(kept: Kept, from: Keep): void {
    try {
      const { value, lacks } = key.read(kept.message);
      const replaced = lacks ? kept : watched.get(identityOf(value));
      if (replaced) from.delete(replaced);
      if (!lacks) watch(identityOf(value), kept);
    } catch {
      // The key has been edited since, and this message has none.
      from.delete(kept);
    }
  }

  return {
    start(given) {
      keep = given;
      const now = clock.now();
      for (const kept of restored(given).sort((a, b) => (a.since ?? now) - (b.since ?? now))) {
        if (kept.isOwed) given.send(kept);
        else restore(kept, given);
      }
      // With no key to learn, a source that never says anything is silent too.
      const only = identityOf("");
      if (settings.key === undefined && !watched.get(only)) {
        const nothing = { message: Message.received("", "raw"), isOwed: false };
        given.add(nothing);
        watch(only, nothing);
      }
      return () => {
        keep = undefined;
        watched.clear();
      };
    },
    take(held) {
      const { message } = held;
      const { value, lacks } = key.read(message);
      if (lacks) {
        key.warn(message, "Such messages are not watched.");
        return held.release("its key is missing, so it is not watched");
      }
      const id = identityOf(value);
      const known = watched.get(id);
      if (!known && watched.isFull) {
        if (clock.now() - warnedAt >= WARN_EVERY_MS) {
          warnedAt = clock.now();
          log.error(`A message was dropped: ${IS_FULL}.`);
        }
        return held.release(IS_FULL);
      }
      const kept = Object.assign(known ?? { isOwed: false }, { message, origins: held.origins, since: clock.now() });
      keep?.add(kept);
      if (keep) watch(id, kept);
      held.release(isSignOfLife);
    },
  };
}
