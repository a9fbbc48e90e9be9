import type { DeadLetter, DeadLetterQueue, Failure } from "../../engine/contracts/connector.ts";
import { type Flow, own } from "../../engine/flow/model.ts";
import { withDeadLetters } from "../../engine/runtime/lifecycle/dead-letters.ts";
import type { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { type Retry, type RetryResult, retry } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { type FailedPage, PAGE_SIZE, type QueueOwner, type Which } from "../api/failed.ts";
import { HostError } from "../api/protocol.ts";
import { DRY_RUN_OPTIONS } from "../debug/preview.ts";
import { oneAtATime } from "../disk/one-at-a-time.ts";
import type { Document } from "../documents/document.ts";
import { partOf, reviewedVariables } from "../documents/review.ts";
import { ALREADY_RETRYING, type Entry, type FailedList, WAIT_FOR_RETRY } from "./list.ts";
import { offsetWithin, textOfRow } from "./present.ts";

/** A queue can only be read from its start, and what is read is held in memory. */
const LISTED = 200;
/** "Retry all" ends once this many have stayed in the queue, since each round reads past them. */
const MAX_STAYING = 2000;

/** One connection's dead letters, as last read. Each operation connects, and closes again. */
export class DeadLetterList implements FailedList {
  private name = "";
  private letters: readonly DeadLetter[] = [];
  private total = 0;
  /** One that fails again stays in the queue untouched, so only this knows its new cause. */
  private readonly failedAgain = new Map<string, Failure & { time: number }>();
  private retrying: ReadonlySet<string> | undefined;
  /** Two readers at once would each see a part of the queue. */
  private readonly serialize = oneAtATime();

  constructor(
    private readonly owner: QueueOwner,
    private readonly document: () => Document,
    private readonly changed: () => void,
  ) {}

  async read(flow: Flow): Promise<void> {
    await this.connect(flow, (queue) => this.list(queue));
  }

  async page(wanted: number): Promise<FailedPage> {
    const { letters, total, name } = this;
    const offset = offsetWithin(wanted, letters.length);
    const rows = letters.slice(offset, offset + PAGE_SIZE).map((letter) => this.entryOf(letter));
    return { rows, offset, listed: letters.length, total, name };
  }

  async entry(id: string): Promise<Entry | undefined> {
    const letter = this.letters.find((other) => other.id === id);
    return letter && this.entryOf(letter);
  }

  async retry(running: RunningFlow, which: Which, flow: Flow): Promise<RetryResult> {
    const result: RetryResult = { delivered: 0, dropped: 0, failed: 0, skipped: new Map() };
    const skip = (reason: string, count: number): unknown =>
      result.skipped.set(reason, (result.skipped.get(reason) ?? 0) + count);
    let left = "id" in which ? 1 : this.total;
    if (this.retrying) return { ...result, skipped: new Map([[ALREADY_RETRYING, left]]) };
    this.retrying = new Set();
    const letEnd = running.agents.get(this.owner.agent)?.keepRunning();
    try {
      // Each round reads past those that have stayed in the queue.
      const staying = new Set<string>();
      while (left > 0) {
        const letters = await this.connect(flow, (queue) => this.list(queue, staying.size + LISTED));
        const round = letters.filter(({ id }) => ("id" in which ? id === which.id : !staying.has(id))).slice(0, left);
        if (round.length === 0) break;
        const { delivered, dropped, failed, skipped } = await this.retryRound(running, round, flow, staying);
        result.delivered += delivered;
        result.dropped += dropped;
        result.failed += failed;
        for (const [reason, count] of skipped) skip(reason, count);
        left -= round.length;
        const reason = [...skipped.keys()][0] ?? (staying.size >= MAX_STAYING && "Too many failed again to go on.");
        if (reason && left > 0) skip(reason, left);
        if (reason) break;
      }
      return result;
    } finally {
      this.retrying = undefined;
      letEnd?.();
    }
  }

  async discard(which: Which, flow: Flow): Promise<void> {
    if (this.retrying) throw new HostError(WAIT_FOR_RETRY);
    await this.remove("id" in which ? [which.id] : "all", flow);
  }

  private async retryRound(
    running: RunningFlow,
    letters: readonly DeadLetter[],
    flow: Flow,
    staying: Set<string>,
  ): Promise<RetryResult> {
    const { agent, node: source } = this.owner;
    const done: string[] = [];
    const retries = letters.map(({ id, node, message }): Retry => {
      const settled = async (failure: Failure | undefined): Promise<unknown> =>
        failure ? this.failedAgain.set(id, { ...failure, time: Date.now() }) : done.push(id);
      return { id, agent, source, node, message: () => message, settled };
    });
    this.retrying = new Set(letters.map(({ id }) => id));
    this.changed();
    const result = await retry(running, retries);
    for (const { id } of letters) if (!done.includes(id)) staying.add(id);
    if (done.length === 0) return result;
    await this.remove(done, flow).catch((error: Error) => {
      throw new HostError(
        `${done.length} went through but could not be removed from the queue, so do not retry them again. ${error.message}`,
      );
    });
    return result;
  }

  private async remove(ids: readonly string[] | "all", flow: Flow): Promise<void> {
    await this.connect(flow, async (queue) => {
      if (queue.name !== this.name) throw new Error(`Read the queue again: it is now ${queue.name}.`);
      await queue.remove(ids);
      for (const id of ids === "all" ? [...this.failedAgain.keys()] : ids) this.failedAgain.delete(id);
      await this.list(queue);
    });
  }

  private async list(queue: DeadLetterQueue, limit = LISTED): Promise<DeadLetter[]> {
    const { letters, total } = await queue.list(limit);
    [this.name, this.letters, this.total] = [queue.name, letters.slice(0, LISTED), total];
    this.changed();
    return letters;
  }

  private connect<T>(flow: Flow, work: (queue: DeadLetterQueue) => Promise<T>): Promise<T> {
    const document = this.document();
    return this.serialize(async () => {
      const { agent, node } = this.owner;
      const part = partOf(flow, this.owner);
      const variables = await reviewedVariables(document, part);
      const options = { ...DRY_RUN_OPTIONS, ...document.stateLocation, variables, log: { debug: false, write() {} } };
      return withDeadLetters(agent, own(part.agents, agent) ?? { nodes: {} }, node, options, work);
    });
  }

  private entryOf(letter: DeadLetter): Entry {
    const { id, message } = letter;
    const { time, node, error = "The queue has no record of the cause." } = this.failedAgain.get(id) ?? letter;
    const { raw } = message;
    return {
      id,
      time,
      agent: this.owner.agent,
      source: this.owner.node,
      node,
      cause: error,
      text: textOfRow(raw),
      headers: message.headers,
      retrying: this.retrying?.has(id),
      // The source's format may have been corrected since the queue was read.
      message: (format) =>
        format === message.format ? message : message.withBody(message.original, format, message.declared),
    };
  }
}
