/** Starts and halts the filters of an agent that keep messages of their own. */

import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { FlowError } from "../../base/problem.ts";
import type { Kept } from "../../contracts/keep.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { RunOptions } from "../compile/options.ts";
import { statePathOf } from "../compile/plan.ts";
import type { Source, SourceHost } from "../delivery/source.ts";
import { KeptFile, type Likeness } from "../state/kept-file.ts";
import { Locked, type Locks } from "../state/locks.ts";
import type { HoldingStep } from "../steps/holding-step.ts";
import { NodeKeep } from "../steps/node-keep.ts";
import type { Left } from "./left-keeps.ts";

export class Keeps {
  private readonly byNode = new Map<string, NodeKeep>();
  private readonly halts = new Map<HoldingStep, () => void>();
  private readonly starting: { node: string; prepare(keep: NodeKeep): void }[] = [];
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

  /** Whether the node is loaded, and has yet to start. */
  isNew(node: string): boolean {
    return this.byNode.has(node) && !this.of(node);
  }

  beforeStart(node: string, prepare: (keep: NodeKeep) => void): void {
    this.starting.push({ node, prepare });
  }

  describe(node: string, likeness: Likeness): void {
    this.byNode.get(node)?.describe(likeness);
  }

  /** What each node would leave if it went. */
  asLeft(): Left[] {
    return [...this.byNode].flatMap(([node, keep]): Left[] => {
      const take = (): Kept[] => {
        this.haltIf(({ name }) => name === node);
        return keep.list();
      };
      const forget = (kept: readonly Kept[]): Promise<boolean> => keep.forget(kept);
      return keep.file ? [{ agent: this.host.name, node, file: keep.file, isLive: true, take, forget }] : [];
    });
  }

  /** Halts the filters that `next` does not have, while their wires are still in place. With no `next`, all of them. */
  halt(next?: CompiledAgent): void {
    this.haltIf((step) => next?.steps.get(step.name) !== step);
  }

  /** Once `compiled` is wired. */
  start({ holders }: CompiledAgent): void {
    for (const { node, prepare } of this.starting.splice(0)) prepare(this.byNode.get(node) as NodeKeep);
    for (const step of holders) {
      const keep = this.byNode.get(step.name);
      if (!keep || !step.filter.start || this.halts.has(step)) continue;
      // The time that a node was removed or disabled for is no part of a wait.
      if (keep.sources.length > 0 && keep.outputs !== step.outputs)
        for (const kept of keep.list()) kept.since = undefined;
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

  private haltIf(isOver: (step: HoldingStep) => boolean): void {
    for (const [step, halt] of this.halts) {
      if (!isOver(step)) continue;
      this.halts.delete(step);
      halt();
    }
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
