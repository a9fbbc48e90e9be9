/** A template by which a filter tells messages apart. Messages that lack its values must not pass for equal in silence. */
import { messageOf } from "../base/errors.ts";
import { once } from "../base/log.ts";
import type { StepContext } from "../contracts/filter.ts";
import { Message } from "../language/message.ts";
import { identityOf } from "./identity.ts";

export interface KeyValue {
  value: unknown;
  /** Whether all or some of the template's values are missing or null. */
  lacks?: "all" | "some";
}

export interface MessageKey {
  read(message: Message): KeyValue;
  /** For a message that lacks a value: names the path, and suggests a field that is there. */
  error(message: Message): Error;
  /** Logs that, once, with what the filter does about it. */
  warn(message: Message, outcome: string): void;
}

/** `neededBy` is as in `Language.template`. */
export function messageKey(written: unknown, neededBy: string, { language, log }: StepContext): MessageKey {
  const lenient = language.template(written);
  const strict = language.template(written, undefined, neededBy);
  const isOnePath = typeof written === "string" && /^\{\{[\w\s.]*\}\}$/.test(written);
  const tell = once(log.warn);

  function isBlank(value: unknown): boolean {
    try {
      return identityOf(value) === identityOf(lenient.render(Message.of({}, "json")));
    } catch {
      return false;
    }
  }

  function error(message: Message): Error {
    try {
      strict.render(message);
      return new Error(`A value is missing, and ${neededBy} needs it.`);
    } catch (cause) {
      return cause as Error;
    }
  }

  return {
    read(message) {
      // The usual key, which needs no exception to tell.
      if (isOnePath) {
        const value = lenient.render(message);
        return value === undefined || value === null ? { value, lacks: "all" } : { value };
      }
      try {
        return { value: strict.render(message) };
      } catch {
        const value = lenient.render(message);
        return { value, lacks: value === undefined || value === null || isBlank(value) ? "all" : "some" };
      }
    },
    error,
    warn(message, outcome) {
      tell(() => `${messageOf(error(message))} ${outcome}`);
    },
  };
}
