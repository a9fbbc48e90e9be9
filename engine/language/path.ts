/** Paths such as `data.items[0].sku`: reading them from text, writing them, and following them through values. */
import type { Message } from "./message.ts";

export const MESSAGE_ROOTS = ["data", "headers", "vars", "raw"] as const;
export const ROOTS = [...MESSAGE_ROOTS, "shared"] as const;
export type Root = (typeof ROOTS)[number];
export type Step = string | number;
export type MessagePath = readonly [root: Root, ...steps: Step[]];

/** A dotted name may hold what header and XML names do, such as `x-death` and `@id`. */
const STEP = /\.([\p{L}\p{M}\p{N}_$@#:-]+)|\[\s*(?:(\d+)|"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')\s*\]/uy;

export function isRoot(name: unknown): name is Root {
  return ROOTS.includes(name as Root);
}

/** `items.0`, `items[0]` and `items["0"]` are the same path, so they get one spelling. */
export function toStep(key: string): Step {
  return /^(?:0|[1-9]\d{0,8})$/.test(key) ? Number(key) : key;
}

function unquote(inside: string): string | undefined {
  try {
    return JSON.parse(`"${inside.replace(/\\.|"/g, (part) => (part === "\\'" ? "'" : part === '"' ? '\\"' : part))}"`);
  } catch {
    return undefined;
  }
}

/** Undefined where the text is not a path. `checkPath` says why. */
export function tryParsePath(written: string): MessagePath | undefined {
  const text = written.trim();
  const root = /^\w*/.exec(text)?.[0];
  if (!isRoot(root)) return undefined;
  const steps: Step[] = [];
  STEP.lastIndex = root.length;
  while (STEP.lastIndex < text.length) {
    const match = STEP.exec(text);
    const key = match ? (match[1] ?? match[2] ?? unquote(match[3] ?? match[4] ?? "")) : undefined;
    if (key === undefined) return undefined;
    steps.push(toStep(key));
  }
  return [root, ...steps];
}

/** The path that someone who writes only a name most likely means. */
export function pathMeantBy(name: string): string {
  if (isRoot(name) || name === "payload") return isRoot(name) ? name : "data";
  return `${/^(topic|routing_key|query|params)$/.test(name) ? "headers" : "data"}.${name}`;
}

export function parsePath(text: string): MessagePath {
  const path = tryParsePath(text);
  if (!path) throw new Error(`${JSON.stringify(text)} is not a path such as data.items[0].sku.`);
  return path;
}

/** The spelling that is both a path and a JavaScript expression, so it serves in a condition and inside `{{ }}`. */
export function formatPath([root, ...steps]: readonly Step[]): string {
  const isName = (step: Step): boolean => typeof step === "string" && /^[A-Za-z_$][\w$]*$/.test(step);
  return `${root ?? ""}${steps.map((step) => (isName(step) ? `.${step}` : `[${JSON.stringify(step)}]`)).join("")}`;
}

/** A value's own field. What it inherits, such as `constructor`, is missing. */
export function fieldOf(value: unknown, step: Step): unknown {
  if (value === undefined || value === null) return undefined;
  if (Object.hasOwn(value, step)) return (value as Record<Step, unknown>)[step];
  return step === "length" && value instanceof Uint8Array ? value.length : undefined;
}

export type Reader = (message: Message) => unknown;

export const READ_ROOT: Readonly<Record<Root, Reader>> = {
  data: (message) => message.data,
  headers: (message) => message.headers,
  vars: (message) => message.vars,
  raw: (message) => message.raw,
  // No message holds it. Running code reads it with `rootReader`.
  shared: () => undefined,
};

/** The flow's `shared`. What is read from it changes in place, so it must be copied to be kept. */
type Shared = { readonly root: unknown };

export function rootReader(root: Root, shared: Shared | undefined): Reader {
  return root === "shared" && shared ? () => shared.root : READ_ROOT[root];
}

/** Gives undefined where the path is missing. */
export function pathReader([root, ...steps]: MessagePath, shared?: Shared): Reader {
  const readRoot = rootReader(root, shared);
  const [first] = steps;
  if (first === undefined) return readRoot;
  if (steps.length === 1) return (message) => fieldOf(readRoot(message), first);
  return (message) => {
    let value = readRoot(message);
    for (const step of steps) value = fieldOf(value, step);
    return value;
  };
}
