import type { Instance } from "./instance.ts";
import { TURNS_PER_TICK } from "./meter.ts";

/** What `JS_NewRuntime` sets `malloc_gc_threshold` to, by which it is found. */
const FIRST_THRESHOLD = 256 * 1024;
/** The threshold is about 12 for each live allocation. A collection may cost a tick for each thousand of them. */
const THRESHOLD_PER_TICK = 12_000;

/**
 * This build of QuickJS counts its allocations but not their sizes, so a few cycles that hold large text would fill
 * the memory before it thought of collecting them. It exports no call to collect, so its threshold is lowered instead.
 */
export class Collector {
  private readonly threshold: number;
  private readonly leastTicks: number;
  private ticks = 0;

  constructor(
    private readonly instance: Instance,
    runtime: number,
    memoryBytes: number,
  ) {
    let at = runtime;
    while (instance.heap.readUInt32LE(at) !== FIRST_THRESHOLD) at += 4;
    this.threshold = at;
    this.leastTicks = memoryBytes / 16 / (4 * TURNS_PER_TICK);
  }

  /** QuickJS collects when it next makes an object. */
  request(): void {
    this.ticks = 0;
    this.instance.heap.writeUInt32LE(0, this.threshold);
  }

  tick(): void {
    this.copied(4 * TURNS_PER_TICK);
  }

  /** A long copy is a single tick, so what enters the sandbox is counted by its size too. */
  copied(bytes: number): void {
    this.ticks += bytes / (4 * TURNS_PER_TICK);
    if (this.ticks < this.leastTicks) return;
    if (this.ticks * THRESHOLD_PER_TICK > this.instance.heap.readUInt32LE(this.threshold) - FIRST_THRESHOLD)
      this.request();
  }
}
