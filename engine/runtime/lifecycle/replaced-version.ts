/** What a live edit removed or replaced. It stays until the messages that were on their way through it are gone. */
import { setTimeout as sleep } from "node:timers/promises";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { Connection } from "../connections/connection.ts";
import type { Outputs } from "../delivery/port.ts";
import type { HoldingStep } from "../steps/holding-step.ts";
import { SinkStep } from "../steps/sink-step.ts";
import type { Step } from "../steps/step.ts";
import { StallDetector } from "./drain.ts";

const POLL_MS = 20;

export class ReplacedVersion {
  readonly connections: Connection[];
  readonly over: Promise<void>;
  private readonly holders: HoldingStep[];
  private finished = false;
  private hurried = false;

  constructor(
    private readonly previous: CompiledAgent,
    private readonly next: CompiledAgent,
    /** Their messages may yet pass through what this one closes. */
    private earlier: readonly ReplacedVersion[],
    /** How long a removed connection may send nothing before what waits for it fails. */
    private readonly stallMs: number,
  ) {
    this.connections = [...previous.connections]
      .filter(([name, old]) => next.connections.get(name) !== old)
      .map(([, old]) => old);
    this.holders = previous.holders.filter((holder) => next.steps.get(holder.name) !== holder);
    this.over = this.run();
  }

  cutShort(): Promise<void> {
    this.hurried = true;
    return this.over;
  }

  private get busy(): boolean {
    this.earlier = this.earlier.filter(({ finished }) => !finished);
    return (
      this.earlier.length > 0 ||
      [...this.previous.steps.values()].some((step) => this.hasSendsForOldOutboxes(step)) ||
      this.holders.some(({ held, following }) => held + following > 0) ||
      this.connections.some(({ source, outbox }) => source.open > 0 || outbox.size > 0) ||
      [...this.previous.plan.vertices.keys()].some((name) => this.mayFeedOldSteps(name))
    );
  }

  private hasSendsForOldOutboxes(step: Step): boolean {
    return step instanceof SinkStep && step.awaitingDisk > 0 && this.next.steps.get(step.name) !== step;
  }

  private mayFeedOldSteps(name: string): boolean {
    const outputs = this.previous.outputsOf(name) as Outputs;
    const ports = [...outputs.ports.values()];
    if (this.next.outputsOf(name) === outputs)
      return ports.some(({ awaited, targets }) => awaited && awaited !== targets);
    const step = this.previous.steps.get(name);
    return ports.some(({ awaited, wired }) => awaited || (wired && step instanceof SinkStep && step.unfinished > 0));
  }

  private async run(): Promise<void> {
    const { connections } = this;
    const stall = new StallDetector(this.stallMs, () =>
      connections.reduce((sum, { outbox }) => sum + outbox.finished, 0),
    );
    while (!this.hurried && this.busy) {
      for (const holder of this.holders) holder.passAll();
      if (stall.stalled) this.refuse(connections.filter(({ outbox }) => outbox.size > 0));
      await sleep(POLL_MS);
    }
    await Promise.all(connections.map((connection) => connection.close()));
    for (const { outbox } of connections) outbox.abandon();
    this.previous.closeStepsNotIn(this.next);
    this.finished = true;
  }

  private refuse(connections: readonly Connection[]): void {
    for (const { outbox, outputs } of connections) {
      outbox.refuse(new Error(`The connection ${outputs.node} was removed before it could send this.`));
    }
  }
}
