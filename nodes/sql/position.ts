/** How far a poll has got: a cursor value, and the rows with that value that it has had. */
import { type ConnectorContext, isRecord, messageOf, parseJson, Queue, stringifyJson } from "../../engine/kit/run.ts";

const VERSION = 1;

/** A row, as far as the position cares. */
export interface Mark {
  cursor: unknown;
  /** The database takes its cursor value for equal to that of the row before. */
  isTie: boolean;
  digest: string;
  isSettled: boolean;
}

export class Position {
  /** Undefined before the first row. */
  cursor: unknown = undefined;
  /** The value before `cursor`, so that `> below` still finds the rows that have `cursor`. */
  below: unknown = undefined;
  /** Equal rows are there as often as they were read. */
  seen: string[] = [];

  pass({ cursor, isTie, digest }: Mark): void {
    if (isTie) this.seen.push(digest);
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
  private isLoaded = false;
  private isDirty = false;
  private saving: Promise<void> | undefined;

  /** `subject` names what is polled, since a position means nothing in another table. */
  constructor(
    private readonly subject: string,
    private readonly context: Pick<ConnectorContext, "state" | "log">,
  ) {}

  async load(): Promise<void> {
    if (this.isLoaded) return;
    const saved = await this.context.state.read();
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
    for (const position of [this.read, this.settled])
      Object.assign(position, { cursor: restored(saved.cursor), below: restored(saved.below), seen: [...saved.seen] });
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
        const { cursor, below, seen } = this.settled;
        await this.context.state.write({
          version: VERSION,
          subject: this.subject,
          cursor: stored(cursor),
          below: stored(below),
          seen: [...seen],
        });
      }
    } catch (error) {
      this.isDirty = true;
      this.context.log.warn(`The poll's position cannot be saved, so a restart would repeat rows. ${messageOf(error)}`);
    }
    this.saving = undefined;
  }
}
