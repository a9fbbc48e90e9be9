import type { Trace } from "../../engine/runtime/delivery/trace.ts";

/** More than the two clocks differ by rounding, or by a pause between reading them. */
const JUMP_MS = 50;

let origin = 0;

/** In epoch milliseconds, and in the order of arrival unless the clock has been set or the machine has slept. */
export function arrivalOf({ startedAt }: Trace): number {
  const now = Date.now() - performance.now();
  if (Math.abs(now - origin) > JUMP_MS) origin = now;
  return Math.floor(origin + startedAt);
}
