/** The secrets in a stored failed message. */

import { stringsIn } from "../flow/spec/schema-walk.ts";
import type { Redactor } from "../flow/variables/redactor.ts";
import { type Shown, textsIn } from "./message-redactor.ts";

/**
 * The known secrets that are in a message, to be stored with it, so that a listing hides them after their variables or
 * its original have gone. The message holds them already, so this tells its reader nothing more.
 */
export function secretsIn(message: Shown & object, known: Redactor): string[] {
  if (known.isEmpty) return [];
  const { base64, ...rest } = message;
  const texts = [...stringsIn(rest).map(({ text }) => text), ...(typeof base64 === "string" ? textsIn(base64) : [])];
  return [...new Set(texts.flatMap((text) => known.find(text).map(({ secret }) => secret)))];
}
