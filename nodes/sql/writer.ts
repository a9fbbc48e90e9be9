/**
 * Sends what has gathered while the last transaction was committed as the next one, in order. A refused transaction is
 * tried again in ever smaller parts, and a message fails only when it was refused first in line.
 */
import { ConnectionError, type Link, Message, Queue, SendError, type Writer } from "../../engine/kit/run.ts";
import type { DatabaseKind } from "./address.ts";
import type { Channel } from "./channel.ts";
import { DIALECTS } from "./dialects.ts";
import { SqlError } from "./driver.ts";
import { Planner, type Send } from "./planner.ts";
import { withColumnNamed } from "./rows.ts";
import type { SinkSettings, SqlSettings } from "./settings.ts";
import { type Answer, attempt, type Job } from "./transaction.ts";

const MESSAGES_A_TRANSACTION = 1000;

interface Waiting {
  send: Send;
  effect: Job["effect"];
}

interface SendJob extends Job {
  send: Send;
}

function problemOf(error: unknown): SqlError["problem"] | undefined {
  return error instanceof SqlError ? error.problem : undefined;
}

export class SqlWriter implements Writer<SinkSettings> {
  private readonly waiting = new Queue<Waiting>();
  private readonly planner: Planner;
  private isBusy = false;

  constructor(
    private readonly channel: Channel,
    private readonly kind: DatabaseKind,
    private readonly settings: SqlSettings,
    private readonly link: Pick<Link, "lost">,
  ) {
    this.planner = new Planner(kind);
  }

  send(send: Send): void {
    this.waiting.push({ send, effect: this.planner.effectOf(send) });
    if (this.isBusy) return;
    this.isBusy = true;
    setImmediate(() => void this.drain());
  }

  ping(): Promise<unknown> {
    return this.channel.use((database) => database.run({ sql: "SELECT 1", values: [] }));
  }

  private async drain(): Promise<void> {
    while (this.waiting.size > 0) {
      const batch = this.nextBatch();
      try {
        await this.commit(await this.plan(batch));
      } catch (error) {
        if (error instanceof ConnectionError) return this.link.lost(error);
        // Those behind wait too, or they would overtake. Failing a send that has ended does nothing.
        const outage = new SendError("unavailable", (error as Error).message);
        for (const { send } of [...batch, ...this.waiting.takeAll()]) send.fail(outage);
      }
    }
    this.isBusy = false;
  }

  /** A transaction starts with a write. A lookup among writes joins it, so that it sees those before it. */
  private nextBatch(): Waiting[] {
    const { waiting } = this;
    const batch = [waiting.shift() as Waiting];
    if (batch[0]?.effect !== "writes") return batch;
    while (batch.length < MESSAGES_A_TRANSACTION && (waiting.peek()?.effect ?? "other") !== "other")
      batch.push(waiting.shift() as Waiting);
    return batch;
  }

  private plan(batch: readonly Waiting[]): Promise<SendJob[]> {
    return this.channel.use(async (database) => {
      const jobs: SendJob[] = [];
      const since = performance.now();
      for (const { send, effect } of batch) {
        try {
          const work = this.planner.plan(send, database, since);
          jobs.push({ send, effect, wantsAnswer: send.wantsAnswer, work: work instanceof Promise ? await work : work });
        } catch (error) {
          if (error instanceof ConnectionError || /outage|timeout/.test(problemOf(error) ?? "")) throw error;
          send.fail(error as Error);
        }
      }
      return jobs;
    });
  }

  private async commit(all: SendJob[]): Promise<void> {
    const parts = [all];
    for (let jobs = parts.pop(); jobs !== undefined; jobs = parts.pop()) {
      const part = jobs;
      if (part.length === 0) continue;
      const { committed, refusal } = await this.channel.use((database) =>
        attempt(database, part, DIALECTS[this.kind], this.settings.maxBytes),
      );
      committed.forEach((answer, at) => {
        this.confirm(part[at] as SendJob, answer);
      });
      if (refusal || part[0]?.effect === "other") this.planner.tables.forget();
      if (!refusal) continue;
      const { error, from, to } = refusal;
      if (problemOf(error) === "outage") throw error;
      const suspects = part.slice(from, to);
      const half = suspects.length >> 1;
      if (from > committed.length) parts.push(part.slice(from), part.slice(0, from));
      else if (half > 0) parts.push(part.slice(to), suspects.slice(half), suspects.slice(0, half));
      else parts.push(part.slice(this.retriesOrFails(suspects[0] as SendJob, error) ? from : to));
    }
  }

  /** For the job that is to blame. True where it is worth another try. */
  private retriesOrFails({ send, work }: SendJob, error: Error): boolean {
    const problem = problemOf(error);
    if (problem === "again") return true;
    if (problem === "sameKey" && "rows" in work && !work.isRowByRow) {
      work.isRowByRow = true;
      return true;
    }
    // An insert is slow only when the database is.
    if (problem === "timeout" && "rows" in work) throw error;
    const slow = `The query took longer than ${this.settings.timeout}, and was cancelled. Make it faster, or raise "timeout".`;
    const said = "rows" in work ? withColumnNamed(error.message, work.rows) : error.message;
    send.fail(new Error(problem === "timeout" ? slow : said));
    return false;
  }

  private confirm({ send, work, wantsAnswer }: SendJob, { rows, changed }: Answer): void {
    const asSent = wantsAnswer && "rows" in work && !work.returns;
    send.confirm(wantsAnswer ? Message.of(asSent ? [send.value].flat() : rows, "json", { changed }) : undefined);
  }
}
