/** All that a flow remembers between messages, across its versions. Like an agent, a version is prepared, then committed. */
import { messageOf } from "../../../base/errors.ts";
import type { Log } from "../../../base/log.ts";
import { FlowError, problemAt } from "../../../base/problem.ts";
import type { Database } from "../../../contracts/database.ts";
import { type Flow, own, type Settings } from "../../../flow/model.ts";
import { expandFlow } from "../../../flow/reuse/expand.ts";
import { writtenOf } from "../../../flow/spec/settings.ts";
import type { Catalog } from "../../../flow/spec/spec.ts";
import type { NodeName, Rename } from "../../../flow/values.ts";
import { keepable } from "../../../language/kept/plain.ts";
import type { StateDatabase } from "../database.ts";
import { readChecked } from "./checked-rows.ts";
import { knownNodes } from "./fingerprints.ts";
import { JOURNAL_TABLE } from "./journal.ts";
import { KEYS_TABLE } from "./kept-keys.ts";
import { keyOf, OWNERS_TABLE, Owner, SHARED_ID } from "./owner.ts";
import { findRenames, type KnownNode, move, type Names, withReusedNames } from "./renames.ts";
import { Saver } from "./saver.ts";
import { loadShared, SharedValues, type StoredShared } from "./shared-values.ts";
import { StepMemory } from "./step-memory.ts";

export interface MemoryPlan {
  names: Names;
  /** The nodes that persist, by `keyOf` their names. */
  nodes: ReadonlyMap<string, KnownNode>;
  unseen: readonly string[];
  initial: Settings;
  persistsShared: boolean;
  /** Set where `shared` begins to persist. */
  stored: StoredShared | undefined;
}

export interface Version {
  /** As it is written, since the parameters of its instances count. */
  flow: Flow;
  catalog: Catalog;
  /** The agents that the flow's file has besides, whose values must stay as they are. */
  unseen?: readonly string[];
  renames?: readonly Rename[];
}

function initialOf({ shared }: Flow): Settings {
  try {
    return keepable(shared?.initial ?? {}, ["shared"]) as Settings;
  } catch (error) {
    throw new FlowError([problemAt(["shared", "initial"], { message: messageOf(error), fix: "Change that value." })]);
  }
}

function reading<T>(database: Database, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof FlowError ? error : database.foundDamaged("a persisted value cannot be read");
  }
}

export class FlowMemory {
  readonly saver = new Saver((error) => this.options.log?.error(`Persisted values were not saved. ${error.message}`));
  readonly shared = new SharedValues(this.saver);
  private names: Names = new Map();
  /** Those of the version that is being compiled. */
  private planned: Names = this.names;
  private database: Database | undefined;
  private lastId = SHARED_ID;

  /** With no `file`, as in a simulation, what would persist is kept in memory. */
  constructor(
    private readonly file?: StateDatabase,
    private readonly options: { log?: Log; isReadOnly?: boolean } = {},
  ) {}

  get owners(): ReadonlyMap<string, Owner> {
    return this.names;
  }

  /** Whether a change to what persists would be lost. */
  get isClosed(): boolean {
    return this.file !== undefined && this.database === undefined;
  }

  /** Reads what is stored, unless it has already. Throws a `FlowError`. */
  async open(): Promise<void> {
    if (!this.file || this.database) return;
    const database = await this.file.open(OWNERS_TABLE + JOURNAL_TABLE + KEYS_TABLE);
    const sql = "SELECT id, about, sum FROM value_owners WHERE id <> ?";
    const owners = reading(database, () =>
      readChecked<{ id: number; about: string }>(database, sql, SHARED_ID).map(
        ({ id, about }) => new Owner(id, JSON.parse(about), this.saver, database),
      ),
    );
    this.names = new Map(owners.map((owner) => [keyOf(owner.about), owner]));
    this.lastId = owners.reduce((last, { id }) => Math.max(last, id), SHARED_ID);
    this.shared.stopPersisting();
    this.database = database;
    if (this.options.isReadOnly) return;
    this.watch(database);
    this.saver.database = database;
  }

  /** Once the file is closed, which saved all that it could. */
  closed(): void {
    this.database = this.saver.database = undefined;
  }

  /** Changes nothing but what `of` gives. Throws a `FlowError`. */
  async prepare(version: Version): Promise<MemoryPlan> {
    const { catalog, unseen = [], renames = [] } = version;
    const flow = expandFlow(version.flow, catalog);
    const initial = initialOf(flow);
    const persisting = knownNodes(version.flow, catalog, (spec, node) =>
      spec.persists?.(writtenOf(spec.settings, node)),
    );
    const persistsShared = flow.shared?.persist === true;
    if (persistsShared || persisting.some(({ runs }) => runs)) await this.open();
    const { database } = this;
    const nodes = new Map(this.isClosed ? [] : persisting.map((node) => [keyOf(node), node]));
    const names = new Map(this.names);
    move(names, renames);
    const before = [...names].flatMap(([key, { about }]) => {
      const [agent, node] = JSON.parse(key) as [string, string];
      const isThere = unseen.includes(agent) || own(own(flow.agents, agent)?.nodes, node) !== undefined;
      if (about.fingerprint === null || (isThere && !nodes.has(key))) return [];
      return { agent, node, fingerprint: about.fingerprint };
    });
    const gone = before.filter((one) => !nodes.has(keyOf(one)));
    const come = [...nodes].flatMap(([key, node]) => (names.get(key)?.about.fingerprint ? [] : node));
    move(names, withReusedNames(findRenames(gone, come), before, [...nodes.values()]));
    for (const [key, { agent, node }] of nodes) {
      if (names.has(key)) continue;
      names.set(key, new Owner(++this.lastId, { agent, node, fingerprint: null }, this.saver));
    }
    this.planned = new Map([...names].filter(([key]) => nodes.has(key)));
    const starts = persistsShared && !this.shared.persists;
    const stored = starts ? (database ? reading(database, () => loadShared(database)) : { values: {} }) : undefined;
    return { names, nodes, unseen, initial, persistsShared, stored };
  }

  /** For a step of the version that was last prepared. */
  of(name: NodeName): StepMemory {
    return new StepMemory(this.planned.get(keyOf(name)));
  }

  commit({ names, nodes, unseen, initial, persistsShared, stored }: MemoryPlan): void {
    this.rename(names);
    const fresh = [...nodes].flatMap(([key, node]) => (names.get(key)?.about.fingerprint === null ? node : []));
    for (const [key, owner] of this.isClosed ? [] : names) {
      const { agent, node, fingerprint: before } = owner.about;
      if (unseen.includes(agent)) continue;
      const fingerprint = nodes.get(key)?.fingerprint ?? null;
      owner.update({ fingerprint });
      if (fingerprint === null && before !== null && !owner.isEmpty) this.reportLeft({ agent, node }, fresh[0]);
    }
    if (stored) this.shared.startPersisting(stored);
    if (!persistsShared) this.shared.stopPersisting();
    this.shared.follow(initial);
  }

  /** For a flow that is not running. */
  move(renames: readonly Rename[]): void {
    const names = new Map(this.names);
    move(names, renames);
    this.rename(names);
  }

  /** Resolves once all changes so far are on disk. */
  saved(): Promise<void> {
    return new Promise((resolve, reject) => this.saver.afterSaving(resolve, reject));
  }

  private rename(names: Names): void {
    this.names = names;
    for (const [key, owner] of names) {
      const { about } = owner;
      if (key === keyOf(about)) continue;
      const [agent, node] = JSON.parse(key) as [string, string];
      owner.update({ agent, node });
      if (!owner.isEmpty)
        this.options.log?.info(`The persisted values of ${about.agent}/${about.node} now belong to ${agent}/${node}.`);
    }
  }

  /** `fresh` has begun to persist in the same edit, so it may be this one, renamed and changed. */
  private reportLeft({ agent, node }: NodeName, fresh: NodeName | undefined): void {
    const left = `${agent}/${node} is gone or no longer persists. Its stored values are kept until they are cleared.`;
    if (!fresh) this.options.log?.info(left);
    else
      this.options.log?.warn(
        `${left} They did not pass to ${fresh.agent}/${fresh.node}. If that is the same node, undo the edit and run the flow; then rename it, and run it again before you change anything else.`,
      );
  }

  private watch(database: Database): void {
    database.watch((blocked) => {
      if (blocked === undefined) this.options.log?.info("Persisted values are being saved again.");
      else this.options.log?.error(`Messages wait until persisted values can be saved. ${blocked}`);
    });
  }
}
