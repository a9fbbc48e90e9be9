import { type Flow, own } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { Rename } from "../../engine/flow/values.ts";
import { renameStored } from "../../engine/runtime/lifecycle/stored-values.ts";
import { renameInFailed } from "../../engine/runtime/state/failed-names.ts";
import { FailedStore } from "../../engine/runtime/state/failed-store.ts";
import { type StateLocation, stateFolder } from "../../engine/runtime/state/state-folder.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { Document } from "../documents/document.ts";
import { moveStateFolder, renameStateFiles, withStateFile } from "./move-state.ts";
import { Renames } from "./renames.ts";

/** What each kind of state has yet to follow. Each is apart, so that a failure repeats none that is done. */
type Pending = Record<"files" | "values" | "failed", Renames>;

function homeOf({ stateLocation }: Document): StateLocation {
  return { ...stateLocation, environment: undefined };
}

/**
 * Keeps a document's read positions, persisted values, queues and failed messages with their nodes, through renames and
 * its first save. They move only when the new names are run or saved, since another run may still use the file's names.
 */
export class KeptState {
  /** Where the state is. A run goes on there after the flow is saved elsewhere. */
  private home: StateLocation;
  private hasFile: boolean;
  private saved: Flow;
  private sinceSave = new Renames();
  /** By environment. */
  private readonly pending = new Map<string | undefined, Pending>();

  /** `document` may give another object for the same file, after a reload from disk. */
  constructor(private readonly document: () => Document) {
    this.home = homeOf(document());
    this.hasFile = document().file !== undefined;
    this.saved = document().flow;
  }

  get isSaved(): boolean {
    return this.sinceSave.all.length === 0;
  }

  /** Whether the state follows the flow to another file, as at a first save. */
  get followsFile(): boolean {
    return !this.hasFile;
  }

  /** What the values and queues of the current environment have yet to follow. */
  get unfollowed(): Rename[] {
    return this.pendingIn(this.document().environments.current).values.all;
  }

  async noteRenames(renames: readonly Rename[]): Promise<void> {
    this.sinceSave.add(renames);
    const [, ...named] = await this.document().environments.all();
    for (const environment of [undefined, ...named.map(({ name }) => name)])
      for (const kind of Object.values(this.pendingIn(environment))) kind.add(renames);
  }

  noteSave(): void {
    // After Save As the state stays with the old file, which has the old names.
    if (this.hasFile && this.hasMoved()) return;
    this.saved = this.document().flow;
    this.sinceSave = new Renames();
  }

  /** The unsaved edits are given up, so the names in the file hold again. */
  async noteDiscard(): Promise<void> {
    const { agents } = expandFlow(this.saved, catalog);
    const known = this.sinceSave.all.filter(({ from }) => own(own(agents, from.agent)?.nodes, from.node));
    await this.noteRenames(known.map(({ from, to }) => ({ from: to, to: from })));
    this.sinceSave = new Renames();
  }

  /** Without `to`, it was deleted. */
  noteEnvironment(name: string, to?: string): void {
    const pending = this.pending.get(name);
    this.pending.delete(name);
    if (pending && to !== undefined) this.pending.set(to, pending);
  }

  /** No agent may run. A first save takes the state along; under another name, it stays with the old file. */
  async followFile(): Promise<void> {
    if (!this.hasMoved()) return;
    const home = homeOf(this.document());
    if (this.hasFile) {
      await this.noteDiscard();
      await Promise.allSettled([...this.pending.keys()].map((environment) => this.renameIn(environment)));
      this.pending.clear();
      this.saved = this.document().flow;
    } else await moveStateFolder(stateFolder(this.home), stateFolder(home));
    this.home = home;
    this.hasFile = true;
  }

  /** No agent may run. Another environment that is in use elsewhere waits for the next time. */
  async settle(): Promise<void> {
    await this.followFile();
    const { current } = this.document().environments;
    const others = [...this.pending.keys()].filter((environment) => environment !== current);
    await Promise.allSettled(others.map((environment) => this.renameIn(environment)));
    await this.renameIn(current);
  }

  /** The agents in which a renamed node has a file, which can move only while the agent is stopped. */
  agentsWithFiles(): Set<string> {
    const { current: environment } = this.document().environments;
    const found = withStateFile({ ...this.home, environment }, this.pendingIn(environment).files.all);
    return new Set(found.map(({ from }) => from.agent));
  }

  /** For a live edit, in which the running flow moves its own values. `isDue` leaves out the agents that it skips. */
  async renameLive(isDue: (rename: Rename) => boolean, apply: (renames: Rename[]) => Promise<void>): Promise<void> {
    await this.renameIn(this.document().environments.current, isDue, apply);
  }

  private async renameIn(
    environment: string | undefined,
    isDue: (rename: Rename) => boolean = () => true,
    moveValues?: (renames: Rename[]) => Promise<void>,
  ): Promise<void> {
    const location = { ...this.home, environment };
    const pending = this.pendingIn(environment);
    const carryOut = async (kind: Renames, move: (renames: Rename[]) => unknown): Promise<void> => {
      const due = kind.all.filter(isDue);
      await move(due);
      kind.remove(due);
    };
    await carryOut(pending.files, (due) => renameStateFiles(location, due));
    await carryOut(pending.values, moveValues ?? ((due) => due.length > 0 && renameStored(location, due)));
    await carryOut(pending.failed, (due) => renameInFailed(new FailedStore(location), due));
  }

  private pendingIn(environment: string | undefined): Pending {
    const pending = this.pending.get(environment) ?? {
      files: new Renames(),
      values: new Renames(),
      failed: new Renames(),
    };
    this.pending.set(environment, pending);
    return pending;
  }

  private hasMoved(): boolean {
    return stateFolder(homeOf(this.document())) !== stateFolder(this.home);
  }
}
