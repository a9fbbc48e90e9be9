/** How far a poll has got: a cursor value, and the rows with that value that it has had. */
import { type ConnectorContext, isRecord, messageOf, parseJson, Queue, stringifyJson } from "../../engine/kit/run.ts";
import { type Gap, Gaps } from "./gaps.ts";

const VERSION = 1;

export const START_OVER = 'To read from the first row, run it once with "remember" off in "poll".';

/** The table's row with the lowest id, when it was last looked at. For an empty table, the id that is to come. */
export interface FirstRow {
  id: string;
  digest: string;
  origin: string;
}

/** A row, as far as the position cares. */
export interface Mark {
  cursor: unknown;
  /** The database takes its cursor value for equal to that of the row before. */
  isTie: boolean;
  digest: string;
  /** The ids just below it that had no row. */
  gap?: Gap | undefined;
  /** Its id, if it has turned up in a gap. */
  late?: bigint;
  isSettled: boolean;
}

export class Position {
  /** Undefined before the first row. */
  cursor: unknown = undefined;
  /** The value before `cursor`, so that `> below` still finds the rows that have `cursor`. */
  below: unknown = undefined;
  /** Equal rows are there as often as they were read. */
  seen: string[] = [];
  readonly gaps = new Gaps();

  pass({ cursor, isTie, digest, gap, late }: Mark): void {
    if (gap) this.gaps.add(gap);
    if (late !== undefined) this.gaps.fill(late);
    else if (isTie) this.seen.push(digest);
    else [this.below, this.cursor, this.seen] = [this.cursor, cursor, [digest]];
  }
}

function stored(value: unknown): object | undefined {
  if (value === undefined) return undefined;
  return value instanceof Uint8Array
    ? { base64: Buffer.from(value).toString("base64") }
    : { json: stringifyJson(value) };
}

function restored(value: unknown): unknown {
  if (!isRecord(value)) return undefined;
  return typeof value.base64 === "string" ? Buffer.from(value.base64, "base64") : parseJson(`${value.json}`);
}

/** It outlives sessions, so a reconnect repeats no row. */
export class Progress {
  /** After the last row that was handed over. */
  readonly read = new Position();
  /** After the last row that has settled, with all before it. This is what is saved. */
  private readonly settled = new Position();
  private readonly open = new Queue<Mark>();
  firstRow: FirstRow | undefined;
  private isLoaded = false;
  private isDirty = false;
  private saving: Promise<void> | undefined;

  /** `subject` names what is polled, since a position means nothing in another table. */
  constructor(
    private readonly subject: string,
    private readonly remembers: boolean,
    private readonly context: Pick<ConnectorContext, "state" | "log">,
  ) {}

  async load(): Promise<void> {
    if (this.isLoaded) return;
    const saved = this.remembers ? await this.context.state.read() : undefined;
    if (isRecord(saved) && Number(saved.version) > VERSION)
      throw new Error(
        "A newer Swarmwire has saved this poll's position. Upgrade, or delete the position to start over.",
      );
    this.isLoaded = true;
    if (!isRecord(saved) || !Array.isArray(saved.seen)) return;
    if (saved.subject !== this.subject) {
      this.context.log.warn(`The saved position is for ${saved.subject}, so reading starts at the first row.`);
      return;
    }
    for (const position of [this.read, this.settled]) {
      position.gaps.restore(saved.gaps);
      Object.assign(position, { cursor: restored(saved.cursor), below: restored(saved.below), seen: [...saved.seen] });
    }
    if (isRecord(saved.firstRow) && /^-?\d+$/.test(`${saved.firstRow.id}`))
      this.firstRow = saved.firstRow as unknown as FirstRow;
    if (this.read.cursor !== undefined)
      this.context.log.info(`Resuming after ${stringifyJson(this.read.cursor)} of ${this.subject}. ${START_OVER}`);
  }

  noteFirstRow(firstRow: FirstRow): void {
    this.firstRow = firstRow;
    this.isDirty = true;
    this.saving ??= this.save();
  }

  /** After a look into the gaps that began at this time and found nothing. */
  expireGaps(time: number): void {
    this.read.gaps.expire(time);
    // A late row that is still in the flow needs its gap, to be read again after a crash.
    if (this.open.size === 0 && this.settled.gaps.expire(time)) this.isDirty = true;
  }

  handOver(mark: Mark): void {
    this.read.pass(mark);
    this.open.push(mark);
  }

  settle(mark: Mark): void {
    mark.isSettled = true;
    while (this.open.peek()?.isSettled) {
      this.settled.pass(this.open.shift() as Mark);
      this.isDirty = true;
    }
    if (this.isDirty) this.saving ??= this.save();
  }

  /** Resolves once what has settled is on disk, or that has failed. */
  async flush(): Promise<void> {
    await this.saving;
    if (this.isDirty) this.saving ??= this.save();
    await this.saving;
  }

  private async save(): Promise<void> {
    try {
      // The rows of one commit settle together.
      await Promise.resolve();
      while (this.isDirty) {
        this.isDirty = false;
        const { cursor, below, seen, gaps } = this.settled;
        await this.context.state.write({
          version: VERSION,
          subject: this.subject,
          cursor: stored(cursor),
          below: stored(below),
          seen: [...seen],
          gaps: gaps.stored(),
          firstRow: this.firstRow,
        });
      }
    } catch (error) {
      this.isDirty = true;
      this.context.log.warn(`The poll's position cannot be saved, so a restart would repeat rows. ${messageOf(error)}`);
    }
    this.saving = undefined;
  }
}
