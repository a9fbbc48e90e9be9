import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Acks } from "./acks.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function delivered(count, prefetch, send) {
  const acks = new Acks(prefetch, send);
  for (let tag = 1; tag <= count; tag++) acks.delivered(tag);
  return acks;
}

test("what settles in one turn is one acknowledgement", () => {
  const sent = [];
  const acks = delivered(5, 1000, (...ack) => sent.push(ack));
  for (const tag of [2, 1, 3, 5]) acks.ack(tag);
  vi.advanceTimersByTime(0);
  expect(sent).toEqual([[3, true]]);
  vi.runAllTimers();
  expect(sent.slice(1)).toEqual([[5, false]]);
});

test("in any order, each settled message is acknowledged once and no other is", () => {
  const steps = fc.uniqueArray(
    fc.record({ tag: fc.integer({ min: 1, max: 30 }), rejected: fc.boolean(), wait: fc.constantFrom(null, 0, 200) }),
    { selector: ({ tag }) => tag, size: "max", maxLength: 30 },
  );
  const property = fc.property(steps, fc.constantFrom(30, 1000), (order, prefetch) => {
    // The broker's view: it closes the channel over a tag that is not open.
    const open = new Set(Array.from({ length: 30 }, (_, index) => index + 1));
    const settled = new Set();
    const acks = delivered(30, prefetch, (tag, multiple) => {
      expect(open).toContain(tag);
      for (const each of multiple ? [...open].filter((other) => other <= tag) : [tag]) {
        expect(settled.delete(each)).toBe(true);
        open.delete(each);
      }
    });
    for (const { tag, rejected, wait } of order) {
      if (rejected) {
        open.delete(tag);
        acks.forget(tag);
      } else {
        settled.add(tag);
        acks.ack(tag);
      }
      if (wait !== null) vi.advanceTimersByTime(wait);
    }
    vi.runAllTimers();
    expect([...settled]).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
