import { stringifyJson } from "../../engine/language/json.ts";
import { createLanguage } from "../../engine/language/language.ts";
import { type Fields, Message } from "../../engine/language/message.ts";
import type { Language } from "../../engine/language/types.ts";

export const NOW = Date.UTC(2030, 0, 2, 3, 4, 5);

/** Compiles in a language of its own, and waits until the result can run. */
export async function compiled<T>(compile: (language: Language) => T): Promise<T> {
  const language = createLanguage({ now: () => NOW });
  const result = compile(language);
  await language.ready();
  return result;
}

/** A JSON message as it comes off a wire. */
export function jsonMessage(data: unknown, headers?: Fields): Message {
  return Message.received(stringifyJson(data), "json", headers);
}
