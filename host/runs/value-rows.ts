/** Values as the editor shows them: only the rows that are open, each cut short, with secrets hidden. */
import { createHmac, randomBytes } from "node:crypto";
import { counted } from "../../engine/base/counted.ts";
import { type Place, placeBelow } from "../../engine/flow/variables/credentials.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import { isRecord, stringifyJson } from "../../engine/language/json.ts";
import type { Step } from "../../engine/language/path.ts";
import { MAX_SECRET_LENGTH, MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { HostError } from "../api/protocol.ts";
import { idOfPath, VALUES_PAGE, type ValueRow, type ValueStep, type WholeValue } from "../api/values.ts";

const MAX_TEXT_LENGTH = 200;
const MAX_ROWS = 2000;
/** In characters: the most that is edited as a whole, and how much is searched for credentials to hide elsewhere. */
const MAX_WHOLE = 100_000;
/** Keyed, so that a short secret cannot be guessed from its digest. */
const DIGEST_KEY = randomBytes(32);

/** A value, and what tells whether it is a credential. */
interface Located {
  value: unknown;
  name: string;
  place: Place;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !(value instanceof Uint8Array);
}

function childOf({ value, name, place }: Located, step: Step): Located {
  const child = Object.hasOwn(value as object, step) ? (value as Record<Step, unknown>)[step] : undefined;
  return Array.isArray(value)
    ? { value: child, name, place }
    : { value: child, name: `${step}`, place: placeBelow(name, place) };
}

function digestOf(key: string): string {
  return createHmac("sha256", DIGEST_KEY).update(key).digest("base64url");
}

/** One owner's values at one moment. They are the flow's own objects, so it must not be kept. */
export class ValueRows {
  private readonly listed = new Map<object, string[]>();
  private readonly root: Located;
  private readonly redactor: MessageRedactor;

  /** With `keys`, there are only these, in this order, and no values. */
  constructor(
    values: Record<string, unknown>,
    known: Redactor,
    private readonly keys?: readonly string[],
  ) {
    this.root = {
      value: keys ? Object.fromEntries(keys.map((key) => [key, true])) : values,
      name: "",
      place: "content",
    };
    this.redactor = new MessageRedactor(known, [{ data: this.startOf(values, { left: MAX_WHOLE }) }]);
  }

  list(open: Readonly<Record<string, number>>, filter: string): ValueRow[] {
    const rows: ValueRow[] = [];
    const add = (parent: Located, path: ValueStep[], steps: readonly Step[], total: number): void => {
      let listed = 0;
      for (const step of steps.slice(0, open[idOfPath(path)] ?? VALUES_PAGE)) {
        if (rows.length >= MAX_ROWS) break;
        listed++;
        const child = childOf(parent, step);
        const key = typeof step === "number" ? `${step}` : this.cut(step);
        const inner = [...path, typeof step === "string" && key !== step ? { digest: digestOf(step) } : step];
        const keys = isObject(child.value) ? this.keysOf(child.value) : undefined;
        const size = keys?.length ?? (Array.isArray(child.value) ? child.value.length : 0);
        const wanted = Math.min(open[idOfPath(inner)] ?? 0, size, MAX_ROWS);
        rows.push({ path: inner, key, ...this.describe(child, size), open: size > 0 ? wanted > 0 : undefined });
        if (wanted > 0) add(child, inner, keys ?? [...Array(wanted).keys()], size);
      }
      if (listed < total)
        rows.push({ path, key: "", type: "more", text: `${(total - listed).toLocaleString("en")} more…` });
    };
    const wanted = filter.toLowerCase();
    const all = this.keys ?? this.keysOf(this.root.value as object);
    const matches = (key: string): boolean => key.toLowerCase().includes(wanted);
    let checked = 0;
    // A match in the hidden part of a key would give it away letter by letter.
    const keys =
      wanted === "" ? all : all.filter((key) => matches(key) && (checked++ >= MAX_ROWS || matches(this.cut(key))));
    add(this.root, [], keys, keys.length);
    return rows;
  }

  whole(path: readonly ValueStep[]): WholeValue {
    const { value, name, place } = this.find(path);
    const room: { left: number; hasBytes?: boolean } = { left: MAX_WHOLE };
    this.startOf(value, room);
    if (room.left < 0 || room.hasBytes) return { withheld: room.left < 0 ? "large" : "bytes" };
    const json = stringifyJson(value, 2);
    return stringifyJson(this.redactor.hideValue(value, place, name), 2) === json ? { json } : { withheld: "secret" };
  }

  /** The real keys of a path that the editor was given, and what is there. */
  find(path: readonly ValueStep[]): Located & { steps: Step[] } {
    const steps: Step[] = [];
    let found = this.root;
    for (const given of path) {
      const { value } = found;
      const keys = typeof given === "object" && isObject(value) ? Object.keys(value) : [];
      const step = typeof given === "object" ? keys.find((key) => digestOf(key) === given.digest) : given;
      const fits = typeof step === "number" ? Array.isArray(value) : step !== undefined && isObject(value);
      found = fits ? childOf(found, step as Step) : { ...found, value: undefined };
      if (found.value === undefined) throw new HostError("That value is no longer there.");
      steps.push(step as Step);
    }
    return { ...found, steps };
  }

  /** Listing the keys of a large object is most of the work, so it is done once. */
  private keysOf(value: object): string[] {
    const keys = this.listed.get(value) ?? Object.keys(value);
    this.listed.set(value, keys);
    return keys;
  }

  /** A copy of the start of a value. `room.left` ends below zero if that is not all of it. */
  private startOf(value: unknown, room: { left: number; hasBytes?: boolean }): unknown {
    room.left -= typeof value === "string" ? value.length + 4 : 8;
    if (typeof value === "string") return room.left < 0 ? "" : value;
    room.hasBytes ||= value instanceof Uint8Array;
    if (!Array.isArray(value) && !isObject(value)) return value instanceof Uint8Array ? null : value;
    const entries: [Step, unknown][] = [];
    for (const key of Array.isArray(value) ? value.keys() : this.keysOf(value)) {
      room.left -= `${key}`.length;
      if (room.left < 0) break;
      entries.push([key, this.startOf((value as Record<Step, unknown>)[key], room)]);
    }
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }

  private cut(text: string): string {
    return this.redactor.hideStart(text, MAX_TEXT_LENGTH) + (text.length > MAX_TEXT_LENGTH ? "…" : "");
  }

  private describe({ value, name, place }: Located, size: number): Pick<ValueRow, "type" | "text"> {
    if (this.keys) return { type: "key", text: "" };
    if (value instanceof Uint8Array) return { type: "bytes", text: counted(value.length, "byte") };
    if (Array.isArray(value)) return { type: "list", text: `[${counted(size, "item")}]` };
    if (isObject(value)) return { type: "object", text: `{${counted(size, "field")}}` };
    if (typeof value !== "string") {
      const type = typeof value === "boolean" ? "boolean" : value === null ? "null" : "number";
      return { type, text: `${this.redactor.hideValue(value, place, name)}` };
    }
    const start = value.slice(0, MAX_TEXT_LENGTH + MAX_SECRET_LENGTH);
    const hidden = this.redactor.hideValue(start, place, name) as string;
    const isCut = start.length < value.length || hidden.length > MAX_TEXT_LENGTH;
    return { type: "string", text: JSON.stringify(hidden.slice(0, MAX_TEXT_LENGTH)) + (isCut ? "…" : "") };
  }
}
