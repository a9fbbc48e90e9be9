import {
  counted,
  type Held,
  type HoldingFilter,
  identityOf,
  isRecord,
  type Message,
  messageKey,
  milliseconds,
  refuseLegacyText,
  type SettingsOf,
  type StepContext,
  type Table,
  tableIn,
  toText,
} from "../../engine/kit/run.ts";
import { joinTexts, merge } from "./combine.ts";
import type { spec } from "./spec.ts";

type Settings = SettingsOf<typeof spec>;

interface Batch {
  key: unknown;
  held: Held[];
  /** By entry name for an object, else by position. */
  values: Map<string | number, unknown>;
  cancel?(): void;
}

/** Where the separator ends one string and starts the next, a template must be able to tell it from an item's own. */
function asJoined(items: readonly unknown[], messages: readonly Message[], separator: string): Message {
  const text = joinTexts(items, separator);
  const result = (messages.at(-1) as Message).withBody(text, "raw");
  if (typeof text !== "string" || !/["']/.test(separator)) return result;
  const texts = items.flatMap((item, at) => {
    const inner = messages[at]?.declared?.joined;
    return inner?.separator === separator && inner.text === item ? inner.items : toText(item);
  });
  return result.noting({ joined: { text, separator, items: texts } });
}

/** Tables that are joined as lines make one table, with one header. */
function asText(items: readonly unknown[], messages: readonly Message[], separator: string): Message {
  const last = messages.at(-1) as Message;
  const tables = /^\r?\n$/.test(separator) ? messages.map((message, at) => tableIn(message, items[at])) : [];
  const isAll = tables.every((table): table is Table => table !== undefined);
  const table = isAll ? tables[0]?.followedBy(tables.slice(1)) : undefined;
  if (!table || (!table.hasHeader && table.heading.newline !== separator)) return asJoined(items, messages, separator);
  return last.withBody(table.body, "raw").noting({ table });
}

function combine({ values, held }: Batch, last: Message, { as, separator }: Settings): Message {
  const items = [...values.values()];
  if (as === "text") return asText(items, [...held.map(({ message }) => message), last], separator);
  if (as === "list") return last.withData(items, "json");
  return last.withData(as === "merged" ? merge(items) : Object.fromEntries(values), "json");
}

/** Collects messages by key until a count, a time or a condition ends the batch. */
export function createGather(settings: Settings, context: StepContext): HoldingFilter {
  const { language, clock } = context;
  const keyOf = settings.key === undefined ? undefined : messageKey(settings.key, 'the batch\'s "key"', context);
  const nameOf = settings.as === "object" ? messageKey(settings.name, 'the batch\'s "name"', context) : undefined;
  const until = settings.until === undefined ? undefined : language.condition(settings.until);
  const read = language.path(settings.path);
  const within = settings.within === undefined ? undefined : milliseconds(settings.within);
  /** Oldest first. */
  const batches = new Map<string, Batch>();
  let waiting = 0;

  function send(id: string, batch: Batch): void {
    batches.delete(id);
    batch.cancel?.();
    waiting -= batch.held.length;
    const about = { count: batch.held.length, ...(batch.key === undefined ? {} : { key: batch.key }) };
    const last = batch.held.pop() as Held;
    let message: Message;
    try {
      message = combine(batch, last.message, settings);
    } catch (error) {
      // This may run in a timer, where nothing else would catch it.
      for (const held of [...batch.held, last]) held.fail(error as Error);
      return;
    }
    last.join(batch.held, message.withVars({ ...message.vars, batch: about }));
  }

  /** Whatever can fail for one message does so here, before it has joined a batch. */
  function entryOf(message: Message): { name: string | undefined; value: unknown } {
    const value = read(message) ?? null;
    if (settings.as !== "text" && message.format === "raw" && value === message.data) refuseLegacyText(value);
    if (settings.as === "merged" && !isRecord(value)) {
      throw new Error(`${settings.path} is not an object, so it cannot be merged. Choose another result.`);
    }
    if (!nameOf) return { name: undefined, value };
    const { value: name, lacks } = nameOf.read(message);
    if (lacks === "all") throw nameOf.error(message);
    return { name: toText(name), value };
  }

  // One batch of a known count needs no more room than that. Otherwise a source would be paused before the limit.
  const isOne = settings.key === undefined && settings.as !== "object";
  return {
    room: Math.min((isOne && settings.count) || settings.maxWaiting, settings.maxWaiting),
    take(held) {
      const { value: key, lacks } = keyOf?.read(held.message) ?? {};
      if (lacks) keyOf?.warn(held.message, "Such messages share one batch.");
      const { name, value } = entryOf(held.message);
      const isLast = until?.test(held.message);
      const id = identityOf(key);
      const batch: Batch = batches.get(id) ?? { key, held: [], values: new Map() };
      if (batch.held.length === 0) {
        batches.set(id, batch);
        if (within !== undefined) batch.cancel = clock.after(within, () => send(id, batch));
      }
      batch.values.set(name ?? batch.held.length, value);
      batch.held.push(held);
      waiting++;
      if (isLast || batch.values.size === settings.count) send(id, batch);
      else if (waiting >= settings.maxWaiting) send(...(batches.entries().next().value as [string, Batch]));
    },
    waitsFor({ message }) {
      const size = batches.get(identityOf(keyOf?.read(message).value))?.values.size ?? 0;
      const ends = [
        settings.count !== undefined && counted(settings.count, "message"),
        settings.within !== undefined && `${settings.within} after its first`,
        until && "a message that matches",
      ].filter(Boolean);
      return `its batch, which has ${size}${ends.length > 0 ? ` and ends at ${ends.join(" or ")}` : ""}`;
    },
    flush() {
      // Iterates over a copy: sending lets the source read more, and those messages should get a full batch.
      for (const [id, batch] of [...batches]) if (batches.get(id) === batch) send(id, batch);
    },
    close() {
      for (const batch of batches.values()) batch.cancel?.();
      batches.clear();
    },
  };
}
