/** Reads a stored failed message: whole, or only as far as a row of the list needs. */
import { open } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../../engine/base/errors.ts";
import { FlowError } from "../../engine/base/problem.ts";
import { type FailedMessage, fromFailedMessage, readFailedMessage } from "../../engine/runtime/state/failed-message.ts";
import type { FailedStore } from "../../engine/runtime/state/failed-store.ts";
import type { Entry, KeptRow } from "./list.ts";
import { START_CHARACTERS, textOfRow } from "./present.ts";

const HEAD_BYTES = 128 * 1024;
/** A header may have the same name as the content, so the first match is not always it. */
const MAX_TRIES = 4;

export function fileOf(store: FailedStore, id: string): string {
  return join(store.folder, `${id}.json`);
}

function toRow({ id, time, agent, source, node, error, raw, base64 = "", headers, secrets }: FailedMessage): KeptRow {
  return {
    id,
    time: Date.parse(time) || undefined,
    agent,
    source,
    node,
    cause: error,
    text: textOfRow(raw ?? Buffer.from(base64.slice(0, HEAD_BYTES), "base64")),
    headers,
    secrets,
  };
}

/** Undefined if it has been removed. */
export async function readEntry(store: FailedStore, id: string): Promise<Entry | undefined> {
  try {
    const failed = await store.read(id);
    if (!failed) return undefined;
    const { port, partial } = failed;
    return { ...toRow(failed), port, partial, message: (format) => fromFailedMessage(failed, format) };
  } catch (error) {
    const cause = (error instanceof FlowError && error.problems[0]?.message) || messageOf(error);
    return { id, cause, text: "", damaged: fileOf(store, id) };
  }
}

/** Undefined for a file that is small, or that was cut short. */
async function headOf(file: string): Promise<string | undefined> {
  const handle = await open(file);
  try {
    const { size } = await handle.stat();
    if (size <= HEAD_BYTES) return undefined;
    const [head, tail] = [Buffer.alloc(HEAD_BYTES), Buffer.alloc(2)];
    await Promise.all([handle.read(head, 0, head.length, 0), handle.read(tail, 0, tail.length, size - tail.length)]);
    return tail.toString() === "}\n" ? head.toString() : undefined;
  } finally {
    await handle.close();
  }
}

/** The content comes after all that a row shows, so the JSON can be closed a little way into it. */
function parseHead(head: string, id: string): FailedMessage | undefined {
  for (const { index, 0: key } of [...head.matchAll(/,"(?:raw|base64)":"/g)].slice(0, MAX_TRIES)) {
    const from = index + key.length;
    const start =
      new RegExp(String.raw`^(?:[^"\\]|\\u.{4}|\\[^u]){0,${START_CHARACTERS}}`).exec(head.slice(from))?.[0] ?? "";
    const isEnough = start.length >= START_CHARACTERS && from + start.length < head.length - 6;
    try {
      if (isEnough) return readFailedMessage(`${head.slice(0, from)}${start}"}`, id);
    } catch {
      // That was a header. If none is the content, the whole file is read.
    }
  }
  return undefined;
}

export async function readRow(store: FailedStore, id: string): Promise<KeptRow | undefined> {
  const head = await headOf(fileOf(store, id)).catch(() => undefined);
  const failed = head && parseHead(head, id);
  if (failed) return toRow(failed);
  const entry = await readEntry(store, id);
  return entry && { ...entry, text: entry.text.slice(0, START_CHARACTERS) };
}
