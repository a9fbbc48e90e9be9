/**
 * The credentials that came with a message whose original is no longer at hand, as behind a queue. They are kept
 * beside the message, so that no flow can read them and nothing that shows a message can print them.
 */
import { Redactor } from "../flow/variables/redactor.ts";
import type { Envelope, Message } from "../language/message.ts";

const NONE: readonly string[] = [];
const carried = new WeakMap<Message | Envelope, readonly string[]>();

/** With an envelope that is this message's alone, they also hold for the messages that are made of it. */
export function carry(holder: Message | Envelope, secrets: readonly string[]): void {
  if (secrets.length > 0) carried.set(holder, secrets);
}

export function carriedBy(message: Message): readonly string[] {
  return carried.get(message) ?? (message.envelope && carried.get(message.envelope)) ?? NONE;
}

/** Knows what `known` does, and what these messages carry. */
export function withCarried(known: Redactor, messages: readonly Message[]): Redactor {
  const secrets = messages.flatMap(carriedBy);
  if (secrets.length === 0) return known;
  const redactor = new Redactor(known);
  for (const secret of secrets) redactor.add(secret);
  return redactor;
}
