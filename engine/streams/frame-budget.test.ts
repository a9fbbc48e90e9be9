import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { FrameBudget } from "./frame-budget.ts";

beforeEach(
  () =>
    void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setImmediate", "clearImmediate", "performance"] }),
);
afterEach(() => void vi.useRealTimers());

/** Peers that each hold 100 bytes, of which one fills the budget. There is one turn. */
function crowd(count: number) {
  const budget = new FrameBudget(1000, { sharedBytes: 100, turnBytes: 1000, smallBytes: 10, stallMs: 1000 });
  const dropped: number[] = [];
  const peers = Array.from({ length: count }, (_, index) => ({
    updateFlowControl() {},
    stalled() {
      dropped.push(index);
      budget.update(this, 0);
    },
  }));
  for (const peer of peers) budget.update(peer, 100);
  return { budget, peers, dropped, waiting: () => peers.map((peer) => budget.mustWait(peer)) };
}

test("one large frame goes on, a small one never waits, and all go on once there is room", () => {
  const { budget, peers, waiting } = crowd(4);
  budget.update(peers[3], 9);
  expect(waiting()).toEqual([false, true, true, false]);
  for (const peer of peers.slice(1, 3)) budget.update(peer, 20);
  budget.update(peers[0], 0);
  expect(waiting()).toEqual([false, false, false, false]);
});

test("drops stalled peers, newest and oldest in turn, but not one that holds nobody up", () => {
  const { dropped } = crowd(5);
  vi.advanceTimersByTime(60_000);
  expect(dropped).toEqual([0, 4, 1, 3]);
});

test("keeps a peer that is slow, and drops one that only trickles", () => {
  const { budget, peers, dropped } = crowd(2);
  const send = (bytes: number) => {
    for (let step = 0; step < 3 && dropped.length === 0; step++) {
      budget.update(peers[0], 100, bytes);
      vi.advanceTimersByTime(600);
    }
  };
  send(10);
  expect(dropped).toEqual([]);
  send(1);
  expect(dropped).toEqual([0]);
});

test("drops nobody while the flow is too busy to read", () => {
  const { budget, dropped } = crowd(2);
  budget.setFlowing(false);
  vi.advanceTimersByTime(60_000);
  expect(dropped).toEqual([]);
  budget.setFlowing(true);
  vi.advanceTimersByTime(2000);
  expect(dropped).toEqual([0]);
});
