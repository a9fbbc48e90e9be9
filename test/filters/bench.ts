/** Runs one filter on simulated time, with the test in the place of the engine. */
import { onTestFinished, vi } from "vitest";
import { systemClock } from "../../engine/base/clock.ts";
import { createLog } from "../../engine/base/log.ts";
import type { Held, HoldingFilter } from "../../engine/contracts/filter.ts";
import type { FilterType } from "../../engine/contracts/node-type.ts";
import type { Settings } from "../../engine/flow/model.ts";
import { createLanguage } from "../../engine/language/language.ts";
import { Message } from "../../engine/language/message.ts";
import { StepMemory } from "../../engine/runtime/state/memory/step-memory.ts";

interface Output {
  message: Message;
  /** Simulated milliseconds since the start. */
  at: number;
  end(well: boolean): void;
}

/** With `outcome`, everything that is sent ends so at once. Otherwise the test ends it. */
export function bench(node: FilterType, settings: Settings, outcome?: boolean) {
  vi.useFakeTimers();
  const start = Date.now();
  const logged: string[] = [];
  const log = createLog({ debug: false, write: ({ message }) => logged.push(message) }, {});
  const context = {
    language: createLanguage({ now: Date.now }),
    clock: systemClock,
    log,
    memory: new StepMemory(undefined),
  };
  const filter = node.create(node.spec.settings.parse(settings), context) as HoldingFilter;
  onTestFinished(() => void vi.useRealTimers());
  const out: Output[] = [];

  function take(data: unknown, headers = {}) {
    const held = {
      message: data instanceof Message ? data : Message.of(data, "json", headers),
      state: "held",
      send(message: Message, ended = (_well: boolean) => {}) {
        out.push({ message, at: Date.now() - start, end: ended });
        held.state = "passed";
        if (outcome !== undefined) ended(outcome);
      },
      release() {
        if (held.state === "held") held.state = "dropped";
      },
      fail(error: Error) {
        held.state = `failed: ${error.message}`;
      },
      join(earlier: readonly Held[], message: Message) {
        for (const each of earlier) Object.assign(each, { state: "passed" });
        held.send(message);
      },
    };
    try {
      filter.take(held);
    } catch (error) {
      held.fail(error as Error);
    }
    return held;
  }

  return {
    filter,
    out,
    logged,
    take,
    takeAll: (values: unknown[]) => values.map((value) => take(value)),
    data: () => out.map(({ message }) => message.data),
    times: () => out.map(({ at }) => at),
    wait: (ms: number) => void vi.advanceTimersByTime(ms),
  };
}
