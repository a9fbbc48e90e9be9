/** Keeps the messages of a flow's inner queues with their nodes. Like an agent, a version is prepared, then committed. */
import { existsSync } from "node:fs";
import type { Log } from "../../../base/log.ts";
import type { Rename } from "../../../flow/values.ts";
import type { OpenDatabase, StateDatabase } from "../database.ts";
import { follow, type KnownQueue, partsOf, wholeQueues } from "./follow.ts";
import { type Left, LeftNote } from "./left-note.ts";
import { type QueueNode, type QueueVersion, queueNodesOf } from "./queue-nodes.ts";
import { messagesIn, messagesOf, QUEUES_TABLE, readQueues, tidy, writeQueues } from "./stored-queues.ts";
import { type Stray, strayProblem } from "./strays.ts";

export interface QueuePlan {
  queues: readonly KnownQueue[];
  nodes: readonly QueueNode[];
  /** What the note says, where the file is not open. */
  left: readonly Left[];
}

/** SQLite's names ignore case, and a queue's may hold anything. */
function storedKey(name: string, taken: ReadonlySet<string>): string {
  let key = Buffer.from(name).toString("hex");
  while (taken.has(key)) key += "x";
  return key;
}

/** For while the file, and the keys that it has, are unknown. */
function randomKey(): string {
  return `m${Date.now().toString(36)}${Math.random().toString(36).slice(2)}`;
}

export class QueueNames {
  private queues: readonly KnownQueue[] = [];
  private planned: readonly KnownQueue[] = [];
  private current: Omit<QueuePlan, "queues"> = { nodes: [], left: [] };
  private database: OpenDatabase | undefined;
  private readonly note: LeftNote;
  /** The names that the last version warned of. */
  private warned = new Set<string>();

  constructor(
    private readonly file: StateDatabase,
    private readonly log: Log,
    /** How many messages wait in a queue that this run has opened. */
    private readonly waitingIn: (key: string) => number,
  ) {
    this.note = new LeftNote(file.path);
  }

  /** Changes nothing but what `keyOf` gives. Throws a `FlowError`. */
  async prepare(version: QueueVersion, renames: readonly Rename[]): Promise<QueuePlan> {
    const nodes = queueNodesOf(version);
    const mayFollow = renames.length > 0 && existsSync(this.file.path);
    if (!this.database && nodes.some(({ durable, runs }) => durable && (runs || mayFollow)))
      await this.open(nodes, renames);
    this.planned = this.follow(this.queues, nodes, renames);
    return { queues: this.planned, nodes, left: this.database ? [] : await this.note.read() };
  }

  keyOf(name: string): string {
    return (this.planned.find((queue) => queue.name === name && !queue.joins) as KnownQueue).key;
  }

  partsOf(key: string): string[] {
    return partsOf(this.planned, key).map((part) => part.key);
  }

  /** Call it before the version sends anything, so that no message is on the disk without its queue's name. */
  commit({ queues, nodes, left }: QueuePlan): Promise<void> {
    const { database, queues: before } = this;
    this.queues = queues;
    this.current = { nodes, left };
    this.warn();
    if (!database) return Promise.resolve();
    if (JSON.stringify(queues) !== JSON.stringify(before)) database.write((run) => writeQueues(queues, run));
    for (const { key, name: old } of wholeQueues(before)) {
      const now = queues.find((queue) => queue.key === key);
      const home = queues.find((queue) => queue.key === now?.joins) ?? now;
      if (home && home.name !== old && home.nodes.length > 0 && messagesOf(database, before, key) > 0)
        this.log.info(`The messages of the queue ${JSON.stringify(old)} are now in ${JSON.stringify(home.name)}.`);
    }
    const used = wholeQueues(queues).flatMap((queue): Left[] => (this.isUnused(queue) ? [] : [[queue.name, null]]));
    return this.note.write([...this.leftIn(database, (queue) => this.isUnused(queue)), ...used]);
  }

  /** As of now. Throws a `FlowError` if the file cannot be read. */
  strays(): Stray[] {
    const { database } = this;
    const { nodes, left } = this.current;
    // A name that is not known in this run may be any.
    const isOpenQuestion = nodes.some(({ name }) => name === undefined);
    const onDisk = database
      ? this.leftIn(database, (queue) => this.isUnused(queue))
      : left.filter(([name]) => !isOpenQuestion && !this.isDurable(name));
    const inMemory = wholeQueues(this.queues)
      .filter((queue) => queue.nodes.length === 0 && !onDisk.some(([name]) => name === queue.name))
      .map(({ key, name }) => ({ name, messages: this.waitingIn(key), durable: false }))
      .filter(({ messages }) => messages > 0);
    return [...onDisk.map(([name, messages]) => ({ name, messages, durable: true })), ...inMemory];
  }

  /** Once every agent has stopped, and before the file is closed. */
  async close(): Promise<void> {
    const { database } = this;
    this.database = undefined;
    if (!database) return;
    database.commit();
    if (database.blocked !== undefined) return;
    try {
      await this.note.write(this.leftIn(database, () => true));
    } catch {
      // The file cannot be read, which the next start reports. The note says already what it may hold.
    }
  }

  private async open(nodes: readonly QueueNode[], renames: readonly Rename[]): Promise<void> {
    const database = await this.file.open(QUEUES_TABLE);
    const found = readQueues(database);
    this.database = database;
    // Now is the only time at which no message is in flight.
    const next = this.follow(found, nodes, renames);
    const marked = found.map((queue) => {
      const joins = next.find(({ key }) => key === queue.key)?.joins;
      return joins === undefined ? { ...queue, joins } : { ...queue, joins, nodes: [] };
    });
    let [stored, write] = tidy(database, marked);
    try {
      const { file } = database;
      if (stored.length < found.length) file.transaction(() => write((sql, values) => void file.run(sql, values)));
    } catch {
      // On a full disk, that waits for the next start.
      stored = found;
    }
    const inMemory = wholeQueues(this.queues)
      .filter(({ name }) => wholeQueues(stored).every((queue) => queue.name !== name))
      .flatMap(({ key }) => partsOf(this.queues, key));
    this.queues = [...stored, ...inMemory];
    if (inMemory.length > 0) database.write((run) => writeQueues(this.queues, run));
  }

  private follow(known: readonly KnownQueue[], nodes: readonly QueueNode[], renames: readonly Rename[]): KnownQueue[] {
    const { database } = this;
    return follow(known, nodes, renames, {
      hasMessages: ({ key }) => database !== undefined && messagesIn(database, key) > 0,
      newKey: database ? storedKey : randomKey,
    });
  }

  private isDurable(name: string): boolean {
    return this.current.nodes.some((one) => one.name === name && one.durable);
  }

  /** No node gets what it has on disk. */
  private isUnused({ name, nodes }: KnownQueue): boolean {
    return !this.isDurable(name) && (nodes.length === 0 || this.current.nodes.some((one) => one.name === name));
  }

  private leftIn(database: OpenDatabase, isWanted: (queue: KnownQueue) => boolean): Left[] {
    return wholeQueues(this.queues)
      .filter(isWanted)
      .map(({ key, name }): Left => [name, messagesOf(database, this.queues, key)])
      .filter(([, messages]) => messages);
  }

  private warn(): void {
    const strays = this.strays();
    for (const { message, mend } of strays.filter(({ name }) => !this.warned.has(name)).map(strayProblem))
      this.log.warn(`${message} ${mend}`);
    this.warned = new Set(strays.map(({ name }) => name));
  }
}
