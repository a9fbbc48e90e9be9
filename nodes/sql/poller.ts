/** A session's reader: fetches a page, hands its rows over as the flow has room, and waits when there are no more. */
import {
  ConnectionError,
  type Link,
  Message,
  messageOf,
  milliseconds,
  Queue,
  type Reader,
  systemClock,
} from "../../engine/kit/run.ts";
import type { DatabaseKind } from "./address.ts";
import type { Channel } from "./channel.ts";
import { type Database, SqlError } from "./driver.ts";
import { Pages, type PolledRow } from "./pages.ts";
import type { Mark, Progress } from "./position.ts";
import type { Restarts } from "./restarts.ts";
import { tooLarge } from "./result.ts";
import type { PollSettings } from "./settings.ts";
import type { PollQuery } from "./text/poll-query.ts";

/** The engine cannot tell the size of a message that began as a value. */
const BYTES_IN_FLIGHT = 32 * 1024 * 1024;
const ROWS_TO_WATCH = 20;

export interface Receipt {
  mark: Mark;
  bytes: number;
}

export interface Poll {
  settings: PollSettings;
  query: PollQuery;
  kind: DatabaseKind;
  maxBytes: number;
  progress: Progress;
  restarts: Restarts;
  /** The editor only shows its rows, and the newest few will do. */
  isWatched: boolean;
}

export class Poller implements Reader<Receipt> {
  readonly redelivers = true;
  private readonly fetched = new Queue<PolledRow>();
  private pages: Pages | undefined;
  private isReading = false;
  private isPaused = false;
  /** It is fetching, handing over, or waiting for the next poll. */
  private isBusy = false;
  private hasMore = true;
  private bytesInFlight = 0;
  private cancelWait: (() => void) | undefined;

  constructor(
    private readonly poll: Poll,
    private readonly channel: Channel,
    private readonly link: Link<Receipt>,
  ) {}

  async start(): Promise<void> {
    await this.poll.progress.load();
    this.isReading = true;
    this.proceed();
  }

  stop(): void {
    this.isReading = false;
    if (this.cancelWait) this.wake();
  }

  pause(): void {
    this.isPaused = true;
  }

  resume(): void {
    this.isPaused = false;
    this.proceed();
  }

  placeOf({ mark }: Receipt): string {
    return `the row with ${this.poll.settings.cursor} ${mark.cursor}`;
  }

  settle({ mark, bytes }: Receipt): void {
    this.poll.progress.settle(mark);
    this.bytesInFlight -= bytes;
    this.proceed();
  }

  private get hasRoom(): boolean {
    return this.isReading && !this.isPaused && this.bytesInFlight < BYTES_IN_FLIGHT;
  }

  private proceed(): void {
    if (this.isBusy || !this.hasRoom) return;
    this.isBusy = true;
    while (this.fetched.size > 0 && this.hasRoom) this.handOver(this.fetched.shift() as PolledRow);
    if (!this.hasRoom) this.isBusy = false;
    else if (this.hasMore) void this.fetch();
    else this.cancelWait = systemClock.after(milliseconds(this.poll.settings.every), () => this.wake());
  }

  private wake(): void {
    this.cancelWait?.();
    [this.cancelWait, this.hasMore, this.isBusy] = [undefined, true, false];
    this.proceed();
  }

  private handOver({ row, bytes, mark }: PolledRow): void {
    const { progress, maxBytes } = this.poll;
    const message = Message.of(row, "json", { cursor: mark.cursor });
    progress.handOver(mark);
    this.bytesInFlight += bytes;
    if (bytes > maxBytes) this.link.overflow(tooLarge(maxBytes), message, { mark, bytes });
    else this.link.receive(message, { mark, bytes });
  }

  private async fetch(): Promise<void> {
    try {
      const { rows, hasMore } = await this.channel.use((database) => this.nextPage(database));
      for (const row of rows) this.fetched.push(row);
      this.hasMore = hasMore;
      this.link.blocked(undefined);
    } catch (error) {
      if (error instanceof ConnectionError) return this.link.lost(error);
      // The connection's sinks go on meanwhile.
      this.pages = undefined;
      this.hasMore = error instanceof SqlError && error.problem === "again";
      if (!this.hasMore) this.link.blocked(`The poll failed. ${messageOf(error)}`);
    }
    this.isBusy = false;
    this.proceed();
  }

  private async nextPage(database: Database): ReturnType<Pages["after"]> {
    const { settings, query, kind, progress, restarts, isWatched } = this.poll;
    if (!this.pages) {
      this.pages = await Pages.prepare(database, query, settings, kind);
      if (isWatched && progress.read.cursor === undefined)
        await this.pages.skipToLast(ROWS_TO_WATCH, progress.read, database);
    }
    const { pages } = this;
    if (isWatched) return pages.after(progress.read, database);
    if (pages.ids) await restarts.check(database, pages.ids);
    const page = await pages.after(progress.read, database);
    const lookedAt = Date.now();
    const late = await pages.inGaps(progress.read, database);
    if (late.length > 0) return { rows: [...late, ...page.rows], hasMore: true };
    progress.expireGaps(lookedAt);
    return page;
  }
}
