/** Reads a stream in a consumer group: first its own unacknowledged entries, then abandoned ones and new ones. */
import { counted, finishesWithin, milliseconds, systemClock } from "../../engine/kit/run.ts";
import type { Client, Reply } from "./client.ts";
import type { Consumer } from "./consumers.ts";
import { entriesIn, handOver } from "./entries.ts";
import { connectionErrorOf, ignoring, isReply } from "./errors.ts";
import { ReadLoop } from "./read-loop.ts";
import type { Source, SourceSession } from "./source.ts";
import type { Entry } from "./values.ts";

const MAX_INTERVAL_MS = 5000;
const CLOSE_MS = 2000;
const START = "0-0";
/** A read that is waiting when its stream is deleted gets the second. */
const NO_GROUP = /^(NOGROUP|UNBLOCKED) /;

export class GroupReader extends ReadLoop implements Source {
  readonly redelivers = true;
  private readonly reclaimAfterMs = milliseconds(this.session.settings.reclaimAfter);
  private readonly intervalMs = Math.min(Math.ceil(this.reclaimAfterMs / 4), MAX_INTERVAL_MS);
  /** Entries that an earlier session handed over. They use up the prefetch too. */
  private readonly carried: Set<string>;
  private unsentAcks: string[] = [];
  private hasPrepared = false;
  /** How far it has got through its own pending entries, until it has read them all. */
  private ownCursor: string | undefined = START;
  private reclaimCursor = START;
  private reclaimAt: number;
  private cancelRenewal: () => void = () => {};

  constructor(
    session: SourceSession,
    private readonly consumer: Consumer,
  ) {
    super(session);
    this.carried = new Set(consumer.held);
    // If Redis was down, the others could not renew their entries either.
    this.reclaimAt = session.link.isFirst ? 0 : performance.now() + this.reclaimAfterMs;
    consumer.isLive = true;
    consumer.onFinished = (id) => this.acknowledge(id);
    for (const id of consumer.finished) this.acknowledge(id);
    this.renew();
  }

  get window(): number {
    return Math.max(0, this.session.settings.prefetch - this.carried.size);
  }

  async prepare(): Promise<void> {
    if (this.hasPrepared) return;
    // The group may exist though Redis is full, or this user cannot create one. If it does not, a read says so.
    await this.createGroup().catch(ignoring(/^(OOM|NOPERM) /));
    this.warnOfTrimmed(await this.consumer.inherit(this.session.commands));
    this.hasPrepared = true;
  }

  settle(id: string): void {
    this.consumer.finish(id);
  }

  placeOf(id: string): string {
    return `entry ${id}`;
  }

  async close(isBroken: boolean): Promise<void> {
    this.halt();
    this.cancelRenewal();
    this.consumer.onFinished = () => {};
    this.consumer.isLive = false;
    this.sendAcks();
    const { commands } = this.session;
    if (isBroken || !this.hasPrepared) return;
    await finishesWithin(
      CLOSE_MS,
      this.consumer.remove(commands).catch(() => {}),
    );
  }

  private get room(): number {
    return this.session.settings.prefetch - this.consumer.held.size;
  }

  protected get hasRoom(): boolean {
    return this.room > 0;
  }

  protected async read(blocking: Client): Promise<void> {
    try {
      if (this.ownCursor !== undefined) await this.readOwn(this.ownCursor);
      else if (performance.now() >= this.reclaimAt) await this.reclaim();
      else await this.readNew(blocking);
    } catch (error) {
      if (!isReply(error, NO_GROUP)) throw error;
      await this.createGroup();
      this.session.log.warn(`The stream or its group ${this.consumer.group} was deleted, and has been created again.`);
    }
  }

  private async createGroup(): Promise<void> {
    const { stream, group, lastId } = this.consumer;
    const from = this.session.settings.start === "oldest" ? START : (lastId ?? "$");
    await this.session.commands
      .call(["XGROUP", "CREATE", stream, group, from, "MKSTREAM"])
      .catch(ignoring(/^BUSYGROUP /));
  }

  private readCommand(...rest: string[]): string[] {
    return ["XREADGROUP", "GROUP", this.consumer.group, this.consumer.name, "COUNT", `${this.room}`, ...rest];
  }

  private async readNew(blocking: Client): Promise<void> {
    const reply = await blocking.call(
      this.readCommand("BLOCK", `${this.intervalMs}`, "STREAMS", this.consumer.stream, ">"),
    );
    for (const [id, pairs] of entriesIn(reply)) {
      this.consumer.lastId = `${id}`;
      this.take(this.consumer.lastId, pairs ?? [], false);
    }
  }

  private async readOwn(cursor: string): Promise<void> {
    const known = this.known();
    const entries = entriesIn(
      await this.session.commands.call(this.readCommand("STREAMS", this.consumer.stream, cursor)),
    );
    if (!this.isReading) return;
    this.ownCursor = entries.at(-1)?.[0].toString();
    this.takeAgain(entries, known);
  }

  private async reclaim(): Promise<void> {
    const { stream, group, name } = this.consumer;
    const known = this.known();
    const command = [
      "XAUTOCLAIM",
      stream,
      group,
      name,
      `${this.reclaimAfterMs}`,
      this.reclaimCursor,
      "COUNT",
      `${this.room}`,
    ];
    const [cursor, entries, deleted = []] = (await this.session.commands.call(command)) as [
      Buffer,
      (Entry | null)[],
      Reply[]?,
    ];
    if (!this.isReading) return;
    this.reclaimCursor = `${cursor}`;
    if (this.reclaimCursor === START) this.reclaimAt = performance.now() + this.intervalMs;
    // Redis 6.2 gives no id for a trimmed entry, and leaves it among this consumer's own.
    if (entries.includes(null)) this.ownCursor = START;
    this.warnOfTrimmed(deleted.filter((id) => !known.has(`${id}`)).length);
    this.takeAgain(
      entries.filter((entry) => entry !== null),
      known,
    );
  }

  /** Taken before a read, since an entry can finish while the answer that lists it is on its way. */
  private known(): Set<string> {
    return new Set([...this.consumer.held, ...this.consumer.finished]);
  }

  private takeAgain(entries: readonly Entry[], known: ReadonlySet<string>): void {
    const fresh = entries.filter(([id]) => !known.has(`${id}`));
    this.warnOfTrimmed(fresh.filter(([, pairs]) => pairs === null).length);
    for (const [id, pairs] of fresh) {
      if (pairs === null) this.consumer.finish(`${id}`);
      else this.take(`${id}`, pairs, true);
    }
  }

  private take(id: string, pairs: readonly Buffer[], redelivered: boolean): void {
    // The engine would ignore it, and it would be held for ever.
    if (this.session.isOver) return;
    this.consumer.held.add(id);
    handOver(this.session, id, pairs, redelivered);
  }

  private warnOfTrimmed(count: number): void {
    if (count === 0) return;
    const entries = counted(count, "unacknowledged message");
    this.session.log.warn(`${entries} had been trimmed or deleted from the stream, and cannot be read again.`);
  }

  private acknowledge(id: string): void {
    if (this.unsentAcks.push(id) === 1) setImmediate(() => this.sendAcks());
    if (this.carried.delete(id)) this.session.link.windowChanged();
  }

  private sendAcks(): void {
    const ids = this.unsentAcks.splice(0);
    if (ids.length === 0) return;
    const { stream, group, finished } = this.consumer;
    this.session.commands.call(["XACK", stream, group, ...ids]).then(() => {
      for (const id of ids) finished.delete(id);
    }, this.fail);
    // Only now, so that one read asks for all the room that this turn has made.
    this.wake();
  }

  private renew(): void {
    const { consumer } = this;
    if (consumer.held.size > 0)
      consumer
        .hold(this.session.commands, [...consumer.held])
        .catch(ignoring(NO_GROUP))
        .catch(this.fail);
    this.cancelRenewal = systemClock.after(this.intervalMs, () => this.renew());
  }

  private readonly fail = (error: unknown): void => this.session.lost(connectionErrorOf(error, this.consumer.stream));
}
