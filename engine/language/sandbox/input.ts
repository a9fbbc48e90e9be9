/** What of a message is copied into the sandbox. */
import { isRecord } from "../json.ts";
import type { Message } from "../message.ts";
import type { Usage } from "../names.ts";
import { MESSAGE_ROOTS, READ_ROOT, type Reader } from "../path.ts";

/** For the start of a function whose argument comes from an `inputReader`. Destructuring is slower. */
export const DECLARE_ROOTS = `let ${MESSAGE_ROOTS.map((root, index) => `${root} = arguments[0][${index}]`).join(", ")};`;

/** Only these fields of an object, none of which is `__proto__`. Any other value stays whole. */
export function only(keys: readonly string[], whole: unknown): unknown {
  if (!isRecord(whole)) return whole;
  const part: Record<string, unknown> = {};
  for (const key of keys) if (Object.hasOwn(whole, key)) part[key] = whole[key];
  return part;
}

/** Reads only the roots that the code mentions, and of those only the fields that it can reach. */
export function inputReader({ roots }: Usage): (message: Message) => unknown[] {
  const needed = MESSAGE_ROOTS.slice(0, MESSAGE_ROOTS.findLastIndex((root) => root in roots) + 1);
  const readers = needed.map((root): Reader => {
    const keys = roots[root];
    const read = READ_ROOT[root];
    if (keys === undefined) return () => undefined;
    return keys === "all" ? read : (message) => only(keys, read(message));
  });
  return (message) => readers.map((read) => read(message));
}
