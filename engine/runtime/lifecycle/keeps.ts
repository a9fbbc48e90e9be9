/** Starts and halts the filters of an agent that keep messages of their own. */

import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { FlowError } from "../../base/problem.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { RunOptions } from "../compile/options.ts";
import { statePathOf } from "../compile/plan.ts";
import type { Source, SourceHost } from "../delivery/source.ts";
import { KeptFile } from "../state/kept-file.ts";
import { Locked, type Locks } from "../state/locks.ts";
import type { HoldingStep } from "../steps/holding-step.ts";
import { NodeKeep } from "../steps/node-keep.ts";

export class Keeps {
  private readonly byNode = new Map<string, NodeKeep>();
  private readonly halts = new Map<HoldingStep, () => void>();
  private readonly unlocks: (() => void)[] = [];

  constructor(private readonly host: SourceHost & { logOf(node: string): Log }) {}

  get sources(): Source[] {
    return [...this.byNode.values()].flatMap(({ sources }) => sources);
  }

  /** Of a node that is running. */
  of(node: string): NodeKeep | undefined {
    return [...this.halts.keys()].some(({ name }) => name === node) ? this.byNode.get(node) : undefined;
  }

  /** Reads what an earlier run left, and changes nothing. A simulation has no `locks`, and no files. */
  async load({ holders }: CompiledAgent, options: RunOptions, locks: Locks | undefined): Promise<void> {
    const { host } = this;
    for (const { name: node, filter } of holders) {
      if (!filter.start || this.byNode.has(node)) continue;
      const file = locks && (await this.claim(statePathOf(host.name, node, options), locks));
      try {
        this.byNode.set(node, new NodeKeep(host, host.logOf(node), file, (await file?.read()) ?? []));
      } catch (error) {
        this.unlocks.pop()?.();
        throw FlowError.of(messageOf(error), "Then start again.", { agent: host.name, node });
      }
    }
  }

  /** Halts the filters that `next` does not have, while their wires are still in place. With no `next`, all of them. */
  halt(next?: CompiledAgent): void {
    for (const [step, halt] of this.halts) {
      if (next?.steps.get(step.name) === step) continue;
      this.halts.delete(step);
      halt();
      if (!next || next.holders.some(({ name, filter }) => name === step.name && filter.start)) continue;
      const keep = this.byNode.get(step.name) as NodeKeep;
      for (const kept of keep.list()) if (!kept.isOwed) keep.delete(kept);
    }
  }

  /** Once `compiled` is wired. */
  start({ holders }: CompiledAgent): void {
    for (const step of holders) {
      const keep = this.byNode.get(step.name);
      if (!keep || !step.filter.start || this.halts.has(step)) continue;
      keep.sendFrom(step.outputs);
      this.halts.set(step, step.filter.start(keep));
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.byNode.values()].map((keep) => keep.close()));
    this.unlock();
  }

  unlock(): void {
    for (const unlock of this.unlocks.splice(0)) unlock();
  }

  /** Runs that share a folder each take the first file that no other has. */
  private async claim(path: string, locks: Locks): Promise<KeptFile> {
    for (let run = 1; ; run++) {
      const own = run === 1 ? path : path.replace(/\.json$/, `~${run}.json`);
      try {
        this.unlocks.push(await locks.take(own));
        return new KeptFile(own);
      } catch (error) {
        if (!(error instanceof Locked)) throw error;
      }
    }
  }
}
