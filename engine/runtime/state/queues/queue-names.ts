/** Keeps the messages of a flow's inner queues with their nodes. Like an agent, a version is prepared, then committed. */
import { existsSync } from "node:fs";
import { counted } from "../../../base/counted.ts";
import type { Log } from "../../../base/log.ts";
import type { Rename } from "../../../flow/values.ts";
import type { OpenDatabase, StateDatabase } from "../database.ts";
import { follow, type KnownQueue } from "./follow.ts";
import { type Left, LeftNote } from "./left-note.ts";
import { type QueueNode, type QueueVersion, queueNodesOf } from "./queue-nodes.ts";
import { messagesIn, QUEUES_TABLE, readQueues, tidy, writeQueues } from "./stored-queues.ts";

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

function strayWarning([name, messages]: Left, isJoining: boolean): string {
  const amount = messages === null ? "may have messages" : `has ${counted(messages, "message")}`;
  const quoted = JSON.stringify(name);
  const fix = isJoining
    ? "To get them, stop the flow and start it again: they then join the queue that its nodes have now."
    : `To get them, give a durable queue node the "name" ${quoted}, and draw a wire from it.`;
  return `The state file ${amount} in the queue ${quoted}, which this flow does not use. ${fix}`;
}

export class QueueNames {
  private queues: readonly KnownQueue[] = [];
  private planned: readonly KnownQueue[] = [];
  private database: OpenDatabase | undefined;
  private readonly note: LeftNote;
  /** The names that the last version warned of. */
  private strays = new Set<string>();

  constructor(
    private readonly file: StateDatabase,
    private readonly log: Log,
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
    return (this.planned.find((queue) => queue.name === name) as KnownQueue).key;
  }

  /** Call it before the version sends anything, so that no message is on the disk without its queue's name. */
  commit({ queues, nodes, left }: QueuePlan): Promise<void> {
    const { database, queues: before } = this;
    this.queues = queues;
    const isUsed = (name: string): boolean => nodes.some((one) => one.name === name && one.durable);
    // A name that is not known in this run may be any.
    const isOpenQuestion = nodes.some(({ name }) => name === undefined);
    if (!database) {
      this.warn(isOpenQuestion ? [] : left.filter(([name]) => !isUsed(name)));
      return Promise.resolve();
    }
    if (JSON.stringify(queues) !== JSON.stringify(before)) database.write((run) => writeQueues(queues, run));
    for (const { key, name, nodes: own } of queues) {
      const old = before.find((queue) => queue.key === key)?.name ?? name;
      if (old !== name && own.length > 0 && messagesIn(database, key) > 0)
        this.log.info(`The messages of the queue ${JSON.stringify(old)} are now in ${JSON.stringify(name)}.`);
    }
    const isStray = ({ name, nodes: own }: KnownQueue): boolean =>
      !isUsed(name) && (own.length === 0 || nodes.some((one) => one.name === name));
    const strays = this.leftIn(database, queues.filter(isStray));
    this.warn(strays);
    const used = queues.flatMap((queue): Left[] => (isStray(queue) ? [] : [[queue.name, null]]));
    return this.note.write([...strays, ...used]);
  }

  /** Once every agent has stopped, and before the file is closed. */
  async close(): Promise<void> {
    const { database } = this;
    this.database = undefined;
    if (!database) return;
    database.commit();
    if (database.blocked !== undefined) return;
    try {
      await this.note.write(this.leftIn(database, this.queues));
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
    const inMemory = this.queues.filter(({ name }) => stored.every((queue) => queue.name !== name));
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

  private leftIn(database: OpenDatabase, queues: readonly KnownQueue[]): Left[] {
    return queues.map(({ key, name }): Left => [name, messagesIn(database, key)]).filter(([, messages]) => messages);
  }

  private warn(strays: readonly Left[]): void {
    for (const stray of strays) {
      const isJoining = this.queues.some(({ name, joins }) => name === stray[0] && joins !== undefined);
      if (!this.strays.has(stray[0])) this.log.warn(strayWarning(stray, isJoining));
    }
    this.strays = new Set(strays.map(([name]) => name));
  }
}
