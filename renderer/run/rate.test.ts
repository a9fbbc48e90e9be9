import { expect, test } from "vitest";
import { formatRate, recent } from "./rate.ts";

/** `each` messages at every step, for `steps` steps, read `silence` after the last. */
function rateOf(stepMs: number, each: number, steps: number, silence = 0) {
  const samples = Array.from({ length: steps }, (_, step) => ({ time: step * stepMs, count: (step + 1) * each }));
  const now = (steps - 1) * stepMs + silence;
  return formatRate(recent(samples, now), now);
}

test("a rate is per second, in two digits, or else the time between messages", () => {
  expect(rateOf(200, 2, 500)).toBe("10/s");
  expect(rateOf(200, 2469, 500)).toBe("12K/s");
  expect(rateOf(1000, 1, 3)).toBe("1/s");
  expect(rateOf(5000, 1, 20, 4000)).toBe("5s apart");
  expect(rateOf(60_000, 1, 5, 59_000)).toBe("60s apart");
});

test("a sample that is seen late does not move it", () => {
  const samples = Array.from({ length: 45 }, (_, step) => ({ time: Math.max(800, step * 200), count: step * 2 }));
  expect(formatRate(samples, 8800)).toBe("10/s");
});

test("one message, one burst, and messages that have stopped have none", () => {
  expect(rateOf(200, 1, 1)).toBeUndefined();
  expect(rateOf(5000, 1, 2)).toBeUndefined();
  expect(
    formatRate(
      [0, 2000, 70_000].map((time, count) => ({ time, count: 100 * count })),
      71_000,
    ),
  ).toBeUndefined();
  expect(rateOf(200, 1000, 2)).toBeUndefined();
  expect(rateOf(200, 2, 500, 6000)).toBeUndefined();
});
