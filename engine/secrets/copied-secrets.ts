/** Finds the credentials that a flow may have copied into a message which is about to part from its originals. */
import type { Kept } from "../contracts/keep.ts";
import { collectCredentials } from "../flow/variables/credentials.ts";
import { SecretSearch } from "../flow/variables/secret-search.ts";
import type { Body } from "../language/formats.ts";
import type { Message } from "../language/message.ts";
import { carriedBy, carry } from "./carried-secrets.ts";
import { SHORT, startOf, telling } from "./message-redactor.ts";
import { credentialsInTable, headerIn } from "./table-secrets.ts";

/** By the message that a delivery began with, since all pieces of a split have the same few contents behind them. */
const searched = new WeakMap<Message, { content: Body; found: Set<string> }[]>();
const WORTH_REMEMBERING = 2048;

function inContent({ original, headers }: Message): Set<string> {
  const [found, start] = [new Set<string>(), startOf(original)];
  collectCredentials(start, "content", found);
  for (const secret of credentialsInTable(start, headerIn(headers))) found.add(secret);
  return found;
}

function inSharedContent(message: Message, first: Message): Set<string> {
  if (message.size < WORTH_REMEMBERING) return inContent(message);
  const known = searched.get(first) ?? [];
  const hit = known.find(({ content }) => content === message.original);
  if (hit) return hit.found;
  const found = inContent(message);
  searched.set(first, [...known.slice(-1), { content: message.original, found }]);
  return found;
}

/** Those that only the `origins` show to be credentials, or the content that `message` had before it was changed. */
export function credentialsBehind(message: Message, origins: readonly Message[]): string[] {
  const found = new Set<string>();
  let covered = message.changed ? undefined : message.original;
  for (const one of [message, ...origins]) {
    for (const secret of carriedBy(one)) found.add(secret);
    if (one.headers !== message.headers) collectCredentials(one.headers, "headers", found);
    if (one.vars !== message.vars) collectCredentials(one.vars, "content", found);
    if (one.size === 0 || one.original === covered) continue;
    covered = one.original;
    for (const secret of inSharedContent(one, origins.at(-1) ?? message)) found.add(secret);
  }
  return found.size === 0 ? [] : telling(found);
}

/** Before a kept message is written or sent. */
export function partFromOrigins(kept: Kept): void {
  if (kept.origins) carry(kept.message, credentialsBehind(kept.message, kept.origins));
  kept.origins = undefined;
}

/** A sender's messages mostly bring the same credentials, and a search is slow to make. */
let last: { key: string; search: SecretSearch } | undefined;

/** As much of each as is in the texts, however it is spelt. One that the flow has removed must not be stored. */
export function occurring(secrets: readonly string[], texts: readonly string[]): string[] {
  const plain = secrets.filter((secret) => texts.some((text) => text.includes(secret)));
  const others = secrets.filter((secret) => !plain.includes(secret));
  if (others.length === 0) return plain;
  const key = JSON.stringify(others);
  if (last?.key !== key) last = { key, search: new SecretSearch(others, SHORT) };
  const { search } = last;
  return [...new Set([...plain, ...texts.flatMap((text) => search.find(text).map(({ secret }) => secret))])];
}
