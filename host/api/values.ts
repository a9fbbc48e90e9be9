import * as z from "zod";
import type { Problem } from "../../engine/base/problem.ts";
import { method } from "./method.ts";

/** How many of a value's fields or items are listed at first, and with each "more". */
export const VALUES_PAGE = 100;

const place = z.strictObject({ agent: z.string(), node: z.string() });
const owner = z.union([z.literal("shared"), place]);
export type Owner = z.output<typeof owner>;

/** A key that holds a secret, or is very long, is known to the editor only by a digest. */
const step = z.union([z.string(), z.int().nonnegative(), z.strictObject({ digest: z.string() })]);
export type ValueStep = z.output<typeof step>;
const path = z.array(step);

export function idOfPath(steps: readonly ValueStep[]): string {
  return JSON.stringify(steps);
}

export interface OwnerSummary {
  owner: Owner;
  /** `keys` are only remembered, and have no values. */
  kind: "values" | "keys";
  persists: boolean;
  /** It is stored, but no node persists under this name now. */
  isOrphan?: boolean;
  count: number;
  /** How many of the keys can be listed. */
  listed?: number;
}

export interface ValueRow {
  path: ValueStep[];
  key: string;
  type: "object" | "list" | "bytes" | "string" | "number" | "boolean" | "null" | "key" | "more";
  /** The start of the value, or its size, with secrets hidden. */
  text: string;
  /** Undefined where it has nothing to open. */
  open?: boolean;
}

export interface ValuesView {
  /** Of the running flow. Otherwise they are what is on disk. */
  isLive: boolean;
  owners: OwnerSummary[];
  /** Of the owner that was asked for. A `more` row has its parent's path. */
  rows: ValueRow[];
}

export interface QueueSummary {
  name: string;
  messages: number;
  durable: boolean;
  /** Empty where the messages were left by nodes that are gone. */
  nodes: z.output<typeof place>[];
}

export interface QueuesView {
  isLive: boolean;
  queues: QueueSummary[];
  /** A warning for each queue that has messages and no node. */
  problems?: Problem[];
}

/** As JSON, unless it cannot be shown whole, and so can only be replaced. */
export type WholeValue = { json: string } | { withheld: "secret" | "large" | "bytes" };

/** They all concern the flow that was last sent with `document.edited`. */
export const valuesMethods = {
  /** `open` says, by `idOfPath`, how many children of a row to list. `filter` picks among the topmost keys. */
  "values.read": method({
    owner,
    open: z.record(z.string(), z.int().nonnegative()).default({}),
    filter: z.string().default(""),
  }).returns<ValuesView>(),
  "values.queues": method({}).returns<QueuesView>(),
  "values.get": method({ owner, path }).returns<WholeValue>(),
  /** Without `value`, it deletes. Resolves once the change is on disk. */
  "values.set": method({ owner, path: path.min(1), value: z.unknown().optional() }).returns<void>(),
  /** To the object at `path`, or without `key` to the end of the list there. */
  "values.add": method({ owner, path, key: z.string().optional(), value: z.unknown() }).returns<void>(),
  /** Without `owner`, all. */
  "values.clear": method({ owner: owner.optional() }).returns<void>(),
  /** One edit has renamed these. What they keep on disk follows at the next Run, Apply or Save. */
  "values.renamed": method({
    id: z.string(),
    renames: z.array(z.strictObject({ from: place, to: place })),
  }).returns<void>(),
};
