/** What a dedupe tells messages apart by, wherever it remembers them. */
import { createHash } from "node:crypto";
import {
  formatDuration,
  identityOf,
  type Message,
  messageKey,
  milliseconds,
  once,
  type SettingsOf,
  type StepContext,
} from "../../engine/kit/run.ts";
import type { spec } from "./spec.ts";

export type Settings = SettingsOf<typeof spec>;

export const ALL_DATA = "{{ data }}";
const MAX_SHOWN = 60;

/** Stands for the settings that make keys and values, since stored ones outlast a change of those. */
export function fingerprintOf({ drop, key, value }: Settings): string {
  return createHash("sha256")
    .update(identityOf([drop, key, value]))
    .digest("base64")
    .slice(0, 8);
}

export function shown(written: unknown, value: unknown, message: Message, context: StepContext): string {
  return context.describeValue(String(written).replace(/^\{\{\s*|\s*\}\}$/g, ""), value, message, MAX_SHOWN);
}

export function earlier(ms: number): string {
  return `${formatDuration(Math.round(ms))} earlier`;
}

export function dedupeKey(settings: Settings, context: StepContext) {
  const watchesChange = settings.drop === "unchanged";
  const goesByKey = !watchesChange && settings.key !== undefined;
  const key = messageKey(settings.key ?? (watchesChange ? "" : ALL_DATA), 'the dedupe\'s "key"', context);
  const hasDefault = /\?\?|\|\|/.test(`${settings.key}`);
  const warnOfEmptyKey = once(context.log.warn);
  const warnOfEviction = once(context.log.warn);
  const withinMs = settings.within === undefined ? 0 : milliseconds(settings.within);
  const nameOf = (message: Message): string =>
    settings.key === undefined ? "" : shown(settings.key, key.read(message).value, message, context);

  return {
    /** Undefined for a message that always passes. */
    idOf(message: Message): string | undefined {
      const { value, lacks } = key.read(message);
      if (goesByKey && (lacks === "all" || value === "")) {
        if (lacks) key.warn(message, "Such messages always pass.");
        else if (!hasDefault) warnOfEmptyKey(() => "The key is empty. Such messages always pass.");
        return undefined;
      }
      if (goesByKey && lacks) key.warn(message, "Such messages are told apart by the rest of the key alone.");
      return identityOf(value);
    },
    warnIfShared(message: Message): void {
      if (key.read(message).lacks) key.warn(message, "Such messages share one last value.");
    },
    /** `maxKeys` has pushed out a key that passed this long ago. With no `within`, that is how keys are meant to go. */
    pushedOut(agoMs: number): void {
      if (agoMs >= withinMs) return;
      warnOfEviction(
        () =>
          `There are more keys than "maxKeys" (${settings.maxKeys}), so one that passed ${earlier(agoMs)} is forgotten before "within" (${settings.within}) is over, and its repeats pass. Raise "maxKeys", or shorten "within".`,
      );
    },
    nameOf,
    whyRepeat(message: Message, agoMs: number): string {
      const named = nameOf(message);
      return `it repeats the ${named ? `key ${named}` : "data"} of a message that passed ${earlier(agoMs)}`;
    },
  };
}
