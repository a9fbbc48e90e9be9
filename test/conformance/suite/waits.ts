/** Makes a long outage quick, in the test's process and with no change to a connection's settings. */
import { Socket } from "node:net";
import { onTestFinished, vi } from "vitest";
import { Reconnector } from "../../../engine/runtime/connections/reconnector.ts";
import { Unsent } from "../../../engine/runtime/connections/unsent.ts";

const WAIT_MS = 5;
const TIMEOUTS_SOONER = 40;

/**
 * Cuts short the engine's two waits, before a reconnect and before a resend, whether they come from its back-off or
 * from the other side. Returns how many there have been.
 */
export function shortenRetryWaits(): () => number {
  let count = 0;
  const { sleep } = Reconnector.prototype;
  const { pause } = Unsent.prototype;
  const spies = [
    vi.spyOn(Reconnector.prototype, "sleep").mockImplementation(function (ms) {
      count++;
      return sleep.call(this, Math.min(ms, WAIT_MS));
    }),
    vi.spyOn(Unsent.prototype, "pause").mockImplementation(function (send, ms) {
      // Sends that are refused together share one wait.
      const began = pause.call(this, send, Math.min(ms, WAIT_MS));
      if (began) count++;
      return began;
    }),
  ];
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
  });
  return () => count;
}

/** Makes the timers of a second or more that are set from now on run out sooner. Returns what ends that. */
export function shortenTimeouts(): () => void {
  const sooner = (ms) => (ms >= 1000 ? Math.ceil(ms / TIMEOUTS_SOONER) : ms);
  const restores = [
    [globalThis, "setTimeout", 1],
    [globalThis, "setInterval", 1],
    [Socket.prototype, "setTimeout", 0],
    [AbortSignal, "timeout", 0],
  ].map(([owner, name, at]) => {
    const real = owner[name];
    owner[name] = function (...args) {
      args[at] = sooner(args[at]);
      return real.apply(this, args);
    };
    return () => {
      owner[name] = real;
    };
  });
  const restore = (): void => {
    for (const one of restores.splice(0)) one();
  };
  onTestFinished(restore);
  return restore;
}
