/** Gives the kept messages of a node that has gone to the node that it has become, or else says where they are. */

import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { createLog } from "../../base/log.ts";
import type { Kept } from "../../contracts/keep.ts";
import { type Flow, own } from "../../flow/model.ts";
import { expandFlow } from "../../flow/reuse/expand.ts";
import type { NodeName, Rename } from "../../flow/values.ts";
import type { RunOptions } from "../compile/options.ts";
import { KeptFile, type Likeness } from "../state/kept-file.ts";
import type { Locks } from "../state/locks.ts";
import { knownNodes } from "../state/memory/fingerprints.ts";
import { keyOf } from "../state/memory/owner.ts";
import { findRenames, type KnownNode } from "../state/memory/renames.ts";
import { namesInStateFile, stateFolder } from "../state/state-folder.ts";
import type { RunningAgent } from "./agent.ts";

/** What a node that has gone still has: in a running agent, or only in its file. */
export interface Left extends NodeName {
  file: KeptFile;
  isLive: boolean;
  /** Halts the node, if it still runs, and gives what it has not sent. */
  take(): Kept[];
  /** Once they are on disk elsewhere. */
  forget(kept: readonly Kept[]): Promise<unknown>;
}

function describe(kept: readonly Kept[]): string {
  const owed = kept.filter(({ isOwed }) => isOwed).length;
  const watched = kept.length - owed;
  const parts = [
    owed > 0 && `${owed} acknowledged ${owed === 1 ? "message" : "messages"}`,
    watched > 0 && `${watched} watched ${watched === 1 ? "key" : "keys"}`,
  ];
  return parts.filter(Boolean).join(" and ");
}

/** For one version of a flow: `find`, `assign` once its agents are prepared, and `finish` once they are committed. */
export class LeftKeeps {
  private readonly left: Left[] = [];
  private readonly heirs = new Map<Left, KnownNode>();
  private readonly moves: Promise<unknown>[] = [];
  private readonly unlocks: (() => void)[] = [];
  private readonly keepers: Map<string, KnownNode>;

  constructor(
    private readonly flow: Flow,
    private readonly options: RunOptions,
  ) {
    const keepers = knownNodes(flow, options.catalog, (spec) => spec.kind === "filter" && spec.keepsState);
    this.keepers = new Map(keepers.map((one) => [keyOf(one), one]));
  }

  /** Changes nothing, and never throws. The `unseen` agents are in the flow's file, and not in this run. */
  async find(agents: readonly RunningAgent[], unseen: readonly string[], locks: Locks): Promise<void> {
    const live = agents.flatMap(({ state, keeps }) => (state === "stopped" ? [] : keeps.asLeft()));
    this.left.push(...live.filter((one) => !this.keepers.has(keyOf(one))));
    const { catalog, replica } = this.options;
    const folder = stateFolder(this.options);
    for (const name of await readdir(folder).catch(() => [])) {
      const [agent, node, itsReplica] = namesInStateFile(name.replace(/~\d+(?=\.json$)/, ""));
      if (agent === undefined || node === undefined || itsReplica !== replica || unseen.includes(agent)) continue;
      const type = own(own(expandFlow(this.flow, catalog).agents, agent)?.nodes, node)?.type;
      if (this.keepers.has(keyOf({ agent, node })) || catalog.get(type ?? "")?.kind === "connection") continue;
      const path = join(folder, name);
      if (!live.some(({ file }) => file.path === path)) await this.read({ agent, node }, new KeptFile(path), locks);
    }
  }

  assign(agents: readonly RunningAgent[], announced: readonly Rename[]): void {
    const keepsOf = new Map(agents.map(({ name, keeps }) => [name, keeps]));
    const come = [...this.keepers.values()].filter(({ agent, node }) => keepsOf.get(agent)?.isNew(node));
    for (const one of this.left) {
      // Whoever announces a rename has moved the files already.
      const rename = one.isLive ? announced.find(({ from }) => keyOf(from) === keyOf(one)) : undefined;
      const heir = rename && come.find((node) => keyOf(node) === keyOf(rename.to));
      if (heir) this.heirs.set(one, heir);
    }
    this.guess(come);
    for (const [one, { agent, node }] of this.heirs)
      keepsOf.get(agent)?.beforeStart(node, (keep) => {
        const kept = one.take();
        if (kept.length === 0) return;
        keep.log.info(`It takes over ${describe(kept)} from ${one.agent}/${one.node}.`);
        this.moves.push(keep.adopt(kept).then((isSaved) => isSaved && one.forget(kept)));
      });
    const alike = new Map<string, Likeness>();
    for (const { agent, node, fingerprint } of this.keepers.values()) {
      const likeness = alike.get(fingerprint) ?? { fingerprint, nodes: [] };
      alike.set(fingerprint, likeness);
      likeness.nodes.push({ agent, node });
    }
    for (const { agent, node, fingerprint } of this.keepers.values())
      keepsOf.get(agent)?.describe(node, alike.get(fingerprint) as Likeness);
  }

  /** `warned` is what the version before gave, so that an edit does not repeat its warnings. */
  async finish(warned: ReadonlySet<string>): Promise<Set<string>> {
    await Promise.allSettled(this.moves);
    for (const unlock of this.unlocks) unlock();
    const stranded = this.left.filter((one) => !this.heirs.has(one));
    for (const { agent, node, file, take } of stranded) {
      const kept = take();
      if (kept.length === 0 || warned.has(file.path)) continue;
      createLog(this.options.log, {}).warn(
        `${agent}/${node} is no longer in the flow, and left ${describe(kept)}. To carry on with them, give a node of ` +
          `its type the name "${node}" in the agent "${agent}". To discard them, stop the flow and delete ${file.path}.`,
      );
    }
    return new Set(stranded.map(({ file }) => file.path));
  }

  /** A node that was there beside the one that has gone is not its new name, however alike they are. */
  private guess(come: readonly KnownNode[]): void {
    const open = this.left.filter((one) => !this.heirs.has(one));
    const gone = new Map<string, KnownNode>();
    const taken = new Set([...this.heirs].flat().map(keyOf));
    for (const { agent, node, file } of open) {
      if (!file.likeness) continue;
      const { fingerprint, nodes } = file.likeness;
      for (const name of [...(nodes.length > 1 ? nodes : []), { agent, node }]) {
        if (this.keepers.has(keyOf(name))) taken.add(keyOf(name));
        else if (!taken.has(keyOf(name))) gone.set(keyOf(name), { ...name, fingerprint });
      }
    }
    const free = come.filter((one) => !taken.has(keyOf(one)));
    for (const { from, to } of findRenames([...gone.values()], free))
      for (const one of open) if (keyOf(one) === keyOf(from)) this.heirs.set(one, to as KnownNode);
  }

  private async read(name: NodeName, file: KeptFile, locks: Locks): Promise<void> {
    try {
      if ((await file.read()).length === 0) return;
      this.unlocks.push(await locks.take(file.path));
      const kept = await file.read();
      this.left.push({ ...name, file, isLive: false, take: () => kept, forget: () => rm(file.path, { force: true }) });
    } catch {
      // Another run has it, or it cannot be read, which a node of its name would report.
    }
  }
}
