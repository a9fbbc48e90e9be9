/** Passes the last of each key's messages. */
import {
  type Held,
  type HoldingFilter,
  identityOf,
  type Keep,
  type Kept,
  messageKey,
  milliseconds,
  type SettingsOf,
  type StepContext,
} from "../../engine/kit/run.ts";
import { QuietKeys } from "./quiet-keys.ts";
import { restored } from "./restored.ts";
import type { spec } from "./spec.ts";

/** A message is held, so that its source still has it; or kept on disk; or both, while it is being written. */
interface Waiting {
  held?: Held | undefined;
  kept?: Kept | undefined;
}

export function createLastMessage(settings: SettingsOf<typeof spec>, context: StepContext): HoldingFilter {
  const key = messageKey(settings.key ?? "", 'the debounce\'s "key"', context);
  const waiting = new QuietKeys<Waiting>(milliseconds(settings.for), settings.maxKeys, context.clock, pass);
  const onlyHeld = new Set<Waiting>();
  const wasReplaced = `a newer message${settings.key === undefined ? "" : " with its key"} came within ${settings.for}`;
  const wasStored = `it is stored on disk, and passes as a new message after ${settings.for} of quiet`;
  let keep: Keep | undefined;
  let isHalted = false;
  let hasWarned = false;

  /** Ends its wait, and gives the hold on it, if there still is one. */
  function takeBack(one: Waiting): Held | undefined {
    const { held, kept } = one;
    onlyHeld.delete(one);
    if (kept) keep?.delete(kept);
    one.held = one.kept = undefined;
    return held;
  }

  function pass(one: Waiting): void {
    if (one.kept && !one.held) {
      keep?.send(one.kept);
      return;
    }
    const held = takeBack(one) as Held;
    held.send(held.message);
    // Or a crash could bring back a message that this one replaced, with nothing to follow it.
    if (keep) keep.whenSaved(() => held.release());
    else held.release();
  }

  /** Lets their source move on. */
  function store(some: readonly Waiting[], into: Keep): void {
    for (const one of some) {
      onlyHeld.delete(one);
      const { message, origins } = one.held as Held;
      one.kept = { message, origins, isOwed: true };
      into.add(one.kept);
    }
    into.whenSaved((isSaved) => {
      for (const one of some) {
        const { held, kept } = one;
        if (!held || !kept) continue;
        one[isSaved ? "held" : "kept"] = undefined;
        if (isSaved) held.release(wasStored);
        else {
          into.delete(kept);
          onlyHeld.add(one);
        }
      }
    });
  }

  function wait(id: string, one: Waiting, bytes: number): void {
    const replaced = waiting.get(id);
    if (replaced) takeBack(replaced)?.release(wasReplaced);
    while (!replaced && waiting.isFull) {
      if (!hasWarned)
        context.log.warn('Too many messages wait, so the oldest pass early. Shorten "for", or raise "maxKeys".');
      hasWarned = true;
      pass(waiting.shift() as Waiting);
    }
    waiting.set(id, one, bytes);
  }

  function passAll(): void {
    for (const one of waiting.clear()) pass(one);
  }

  function restore(kept: Kept, from: Keep): void {
    try {
      if (kept.isOwed) wait(identityOf(key.read(kept.message).value), { kept }, kept.message.size);
      else from.delete(kept);
    } catch {
      // The key has been edited since, and this message has none.
      from.send(kept);
    }
  }

  return {
    room: settings.maxKeys,
    start(given) {
      keep = given;
      for (const kept of restored(given)) restore(kept, given);
      return () => {
        isHalted = true;
        passAll();
      };
    },
    take(held) {
      const { message } = held;
      const { value, lacks } = key.read(message);
      if (lacks) {
        key.warn(message, "Such messages pass at once.");
        return pass({ held });
      }
      const one: Waiting = { held };
      onlyHeld.add(one);
      wait(identityOf(value), one, message.size);
      // A caller may send its next message only once this one is answered.
      if (keep && !isHalted && message.envelope?.awaitsReply) store([one], keep);
    },
    waitsFor: () => `${settings.for} with no newer message`,
    flush(reason) {
      if (reason !== "stalled" || isHalted) passAll();
      else if (keep && onlyHeld.size > 0) store([...onlyHeld], keep);
    },
    close: () => void waiting.clear(),
  };
}
