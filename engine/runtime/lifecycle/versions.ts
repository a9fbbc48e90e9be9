/** The versions of one agent: the one that runs, those that an edit has prepared, and those that it has replaced. */
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { Connection } from "../connections/connection.ts";
import { ReplacedVersion } from "./replaced-version.ts";

function isUnchanged(name: string, previous: CompiledAgent | undefined, next: CompiledAgent): boolean {
  return previous?.plan.connections.get(name)?.fingerprint === next.plan.connections.get(name)?.fingerprint;
}

export class Versions {
  current: CompiledAgent | undefined;
  /** Those of the sources that are gone. */
  pastFailures = 0;
  private readonly replaced = new Set<ReplacedVersion>();
  /** What gives up the read positions of each version. */
  private readonly unlocks = new Map<CompiledAgent, () => void>();

  constructor(
    private readonly drainMs: number,
    private readonly changed: () => void,
  ) {}

  /** All that are open. */
  connections(): Connection[] {
    return [...(this.current?.connections.values() ?? []), ...[...this.replaced].flatMap((old) => old.connections)];
  }

  add(prepared: CompiledAgent, unlock: () => void): void {
    this.unlocks.set(prepared, unlock);
  }

  discard(prepared: CompiledAgent): void {
    prepared.closeStepsNotIn(this.current);
    this.unlock(prepared);
  }

  /** Reading stops under the old wires, or a message could arrive at a port that has none. */
  stopReadersFor(next: CompiledAgent): Promise<unknown> {
    return Promise.all(
      [...(this.current?.connections ?? [])].map(([name, connection]) => {
        const stays = isUnchanged(name, this.current, next);
        if (!stays && next.connections.get(name) === connection) return connection.windDown();
        return stays && next.plan.connections.get(name)?.reads ? undefined : connection.setReading(false);
      }),
    );
  }

  switchTo(next: CompiledAgent): void {
    const previous = this.current;
    previous?.handOverTo(next);
    next.wire();
    this.current = next;
    if (previous) this.retire(previous, next);
    const room = next.holders.reduce((sum, { filter }) => sum + (filter.room ?? 0), 0);
    for (const [name, { setup, reads }] of next.plan.connections) {
      const connection = next.connections.get(name) as Connection;
      connection.source.room = room;
      void connection.setReading(reads);
      if (isUnchanged(name, previous, next)) connection.rewired();
      else connection.open(setup);
    }
  }

  closeConnections(): Promise<unknown> {
    return Promise.all([
      ...[...(this.current?.connections.values() ?? [])].map((connection) => connection.close()),
      ...[...this.replaced].map((replaced) => replaced.cutShort()),
    ]);
  }

  /** Once the connections are closed. */
  free(): void {
    if (!this.current) return;
    this.unlock(this.current);
    this.current.closeStepsNotIn(undefined);
  }

  private unlock(version: CompiledAgent): void {
    this.unlocks.get(version)?.();
    this.unlocks.delete(version);
  }

  private retire(previous: CompiledAgent, next: CompiledAgent): void {
    const replaced = new ReplacedVersion(previous, next, [...this.replaced], this.drainMs);
    this.replaced.add(replaced);
    void replaced.over.then(() => {
      for (const { source } of replaced.connections) this.pastFailures += source.failures;
      this.replaced.delete(replaced);
      this.unlock(previous);
      this.changed();
    });
  }
}
