/** The ids that a poll has passed without a row. An id is given out before its commit, so the row may still come. */
import { isRecord } from "../../engine/kit/run.ts";

const OPEN_MS = 10 * 60_000;
const MAX_GAPS = 500;
const BEFORE_FIRST = 1000n;

export interface Gap {
  from: bigint;
  to: bigint;
  /** It is given up when a look that began after this time finds nothing. */
  until: number;
}

export function integerOf(value: unknown): bigint | undefined {
  return typeof value === "bigint" || Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

/** `previous` is undefined for the first row of all. */
export function gapBetween(previous: unknown, next: unknown): Gap | undefined {
  if (typeof previous === "number" && next === previous + 1) return undefined;
  const high = integerOf(next);
  if (high === undefined) return undefined;
  const low = previous === undefined ? (high > BEFORE_FIRST ? high - BEFORE_FIRST : 0n) : integerOf(previous);
  return low !== undefined && high > low + 1n
    ? { from: low + 1n, to: high - 1n, until: Date.now() + OPEN_MS }
    : undefined;
}

export class Gaps {
  /** Lowest first. */
  list: Gap[] = [];

  has(id: bigint): boolean {
    return this.list.some(({ from, to }) => from <= id && id <= to);
  }

  add(gap: Gap): void {
    if (this.list.push(gap) > MAX_GAPS) this.list.shift();
  }

  fill(id: bigint): void {
    const around = (gap: Gap): Gap[] =>
      id < gap.from || id > gap.to
        ? [gap]
        : [
            { ...gap, to: id - 1n },
            { ...gap, from: id + 1n },
          ];
    this.list = this.list
      .flatMap(around)
      .filter(({ from, to }) => from <= to)
      .slice(-MAX_GAPS);
  }

  /** True if that closed any. */
  expire(now: number): boolean {
    const { length } = this.list;
    this.list = this.list.filter(({ until }) => until > now);
    return this.list.length < length;
  }

  stored(): object[] {
    return this.list.map(({ from, to, until }) => ({ from: `${from}`, to: `${to}`, until }));
  }

  restore(saved: unknown): void {
    this.list = (Array.isArray(saved) ? saved : [])
      .filter((gap) => isRecord(gap) && /^-?\d+ -?\d+$/.test(`${gap.from} ${gap.to}`))
      .map(({ from, to, until }) => ({ from: BigInt(from), to: BigInt(to), until: Number(until) }));
  }
}
