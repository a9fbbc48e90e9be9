/** What a live edit removed or replaced. It stays until the messages that were on their way through it are gone. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Circuit } from "./circuit.ts";
import type { Connection } from "./connection.ts";
import { Patience } from "./drain.ts";
import type { HoldingStep } from "./holding-step.ts";
import type { Outputs } from "./port.ts";
import { SinkStep } from "./sink-step.ts";

const POLL_MS = 20;

export class Retirement {
  readonly connections: Connection[];
  readonly over: Promise<void>;
  private readonly holders: HoldingStep[];
  private finished = false;
  private hurried = false;

  constructor(
    private readonly previous: Circuit,
    private readonly next: Circuit,
    /** Their messages may yet pass through what this one closes. */
    private earlier: readonly Retirement[],
    /** How long a removed connection may send nothing before what waits for it fails. */
    private readonly patienceMs: number,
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
      this.holders.some(({ held, following }) => held + following > 0) ||
      this.connections.some(({ source, outbox }) => source.open > 0 || outbox.size > 0) ||
      [...this.previous.plan.vertices.keys()].some((name) => this.mayFeedOldSteps(name))
    );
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
    const patience = new Patience(this.patienceMs, () =>
      connections.reduce((sum, { outbox }) => sum + outbox.finished, 0),
    );
    while (!this.hurried && this.busy) {
      for (const holder of this.holders) holder.passAll();
      if (patience.spent) this.refuse(connections.filter(({ outbox }) => outbox.size > 0));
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
