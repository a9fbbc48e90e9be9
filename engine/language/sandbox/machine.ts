/** Runs code within limits of time and memory, and is ready for the next message however that ends. */
import { formatDuration } from "../../base/duration.ts";
import type { ScriptLimits } from "../types.ts";
import { Collector } from "./collector.ts";
import { GuestError, TooLarge } from "./errors.ts";
import { type Instance, startInstance } from "./instance.ts";
import { type Job, Realm } from "./realm.ts";
import { Watchdog } from "./watchdog.ts";

/** QuickJS must find its stack full before V8 finds the host's full. */
const STACK_BYTES = 160 * 1024;
/** Code that shares a machine keeps nothing between messages, so its realms can be dropped and made again. */
const MAX_REALMS = 256;
const PROBE_BYTES = 16 * 1024;

export type Serve = (request: unknown[]) => unknown;

export class Machine {
  private instance!: Instance;
  private collector: Collector | undefined;
  private runtime = 0;
  private readonly watchdog = new Watchdog();
  private readonly realms = new Map<Job, Realm>();
  private realm: Realm | undefined;
  private serve: Serve = () => undefined;
  private exhausted = false;

  private constructor(private readonly limits: ScriptLimits) {}

  static async start(limits: ScriptLimits, now: () => number): Promise<Machine> {
    const machine = new Machine(limits);
    machine.instance = await startInstance(limits.memoryBytes, {
      tick() {
        machine.watchdog.tick();
        machine.collector?.tick();
        if (machine.watchdog.expired) machine.realm?.forceLimitCheck();
        return now();
      },
      exhausted: () => machine.exhaust(),
      shouldInterrupt: () => machine.exhausted || machine.watchdog.check(),
      callHost: (argv) => machine.realm?.answer(argv, (request) => machine.serveInTime(request)) ?? 0,
    });
    machine.reset();
    return machine;
  }

  /** The result shares with `before` whatever is equal to it. `entry` chooses among the job's functions. */
  run(job: Job, input: unknown, before: unknown, serve: Serve, entry = 0): unknown {
    this.realm = this.realms.get(job);
    this.serve = serve;
    this.exhausted = false;
    try {
      this.realm ??= this.addRealm(job);
      this.watchdog.start(this.limits.timeoutMs);
      const result = this.realm.call(job, entry, input, before);
      this.finishPromises();
      if (this.exhausted || this.watchdog.expired) throw new GuestError("A limit was exceeded.");
      return result;
    } catch (error) {
      throw this.recover(job, error as Error, entry === 0);
    }
  }

  private exhaust(): void {
    this.exhausted = true;
    this.realm?.forceLimitCheck();
  }

  private serveInTime(request: unknown[]): unknown {
    if (request[0] === "load") this.watchdog.allowForLoading();
    if (this.watchdog.check()) this.realm?.forceLimitCheck();
    this.watchdog.request();
    return this.serve(request);
  }

  private reset(): void {
    const { ffi, wipe } = this.instance;
    this.watchdog.start(Number.POSITIVE_INFINITY);
    this.realms.clear();
    this.realm = undefined;
    this.collector = undefined;
    wipe();
    this.runtime = ffi.QTS_NewRuntime();
    this.collector = new Collector(this.instance, this.runtime, this.limits.memoryBytes);
    ffi.QTS_RuntimeSetMaxStackSize(this.runtime, STACK_BYTES);
    ffi.QTS_RuntimeEnableInterruptHandler(this.runtime);
  }

  private addRealm(job: Job): Realm {
    if (this.realms.size >= MAX_REALMS) this.reset();
    this.watchdog.start(Number.POSITIVE_INFINITY);
    const { instance, runtime, limits } = this;
    const entering = (bytes: number): void => this.collector?.copied(bytes);
    const realm = new Realm({
      instance,
      runtime,
      memoryBytes: limits.memoryBytes,
      entering,
      exhausted: () => this.exhaust(),
    });
    this.realms.set(job, realm);
    return realm;
  }

  /** Their callbacks can no longer change the message, but left waiting they would pile up. */
  private finishPromises(): void {
    const { ffi, allocate, free } = this.instance;
    if (!ffi.QTS_IsJobPending(this.runtime)) return;
    const lastContext = allocate(4);
    ffi.QTS_FreeValuePointerRuntime(this.runtime, ffi.QTS_ExecutePendingJob(this.runtime, -1, lastContext));
    free(lastContext);
  }

  /** Whether a quarter of the memory is free once the garbage is collected. If not, `state` is what filled it. */
  private hasRoom(): boolean {
    const { allocate, free } = this.instance;
    this.collector?.request();
    this.realm?.triggerCollection();
    const probes = Array.from({ length: this.limits.memoryBytes / 4 / PROBE_BYTES }, () => allocate(PROBE_BYTES));
    for (const probe of probes) free(probe);
    return !probes.includes(0);
  }

  private isHealthy(error: Error, full: boolean): boolean {
    if (!(error instanceof GuestError || error instanceof TooLarge) || !this.realm) return false;
    try {
      this.watchdog.start(Number.POSITIVE_INFINITY);
      return !this.instance.ffi.QTS_IsJobPending(this.runtime) && (!full || this.hasRoom());
    } catch {
      // Running out of memory can leave QuickJS broken, and then it traps here.
      return false;
    }
  }

  private recover({ kind, isPersisted }: Job, error: Error, ranCode: boolean): Error {
    const { timeoutMs, memoryBytes } = this.limits;
    const full = this.exhausted || error instanceof TooLarge || error.message === "InternalError: out of memory";
    const line = kind === "script" && error instanceof GuestError && error.line ? ` at line ${error.line}` : "";
    let what = `failed${line}: ${error.message.replace(/^Error: /, "").replace(/\.$/, "")}`;
    if (full) what = `used more than ${Math.round(memoryBytes / 2 ** 20)} MB of memory`;
    else if (this.watchdog.expired) what = `ran for more than ${formatDuration(timeoutMs)}, and was stopped${line}`;
    else if (error instanceof RangeError || /^\w+Error: stack overflow$/.test(error.message))
      what = `recursed too deeply${line}`;
    // A look at a large `state` must not be what resets it.
    const sound = this.isHealthy(error, full && ranCode);
    if (!sound) this.reset();
    return new Error(`The ${kind} ${what}.${sound || kind !== "script" || isPersisted ? "" : " Its state was reset."}`);
  }
}
