import type { RunningAgent } from "../../engine/runtime/lifecycle/agent.ts";
import type { MessageListUpdate, MessageQuery, MessageSummary } from "../api/debug.ts";
import { leftAtStop } from "./left-at-stop.ts";
import { Recorder, type StoredTrace } from "./recorder.ts";
import { summariesOf } from "./summary.ts";
import { WaitingList } from "./waiting-list.ts";

const PUBLISH_MS = 250;

/** Publishes changes in the queried message list to the editor, a few times a second. */
export class Feed {
  readonly recorder = new Recorder(() => this.publishSoon());
  readonly waiting = new WaitingList(this.recorder);
  /** By agent: when it last began to run with changed nodes. */
  readonly changedAt = new Map<string, number>();
  /** What was last sent beside the settled messages. */
  private lastState = "";
  private query: MessageQuery | undefined;
  /** While paused: what was kept at that moment. */
  private frozen: Map<number, StoredTrace> | undefined;
  private readonly listed = new Set<number>();
  private newestChecked = 0;
  private seen = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly send: (update: MessageListUpdate) => void,
    private readonly agentOf: (name: string) => RunningAgent | undefined,
  ) {}

  /** Oldest first. */
  get kept(): ReadonlyMap<number, StoredTrace> {
    return this.frozen ?? this.recorder.kept;
  }

  setQuery(query: MessageQuery): void {
    this.query = query;
    this.frozen = query.paused ? (this.frozen ?? new Map(this.recorder.kept)) : undefined;
    this.recorder.watch(query.instance?.agent ?? query.agent, query.behind?.[0] ?? query.wire?.from);
    this.publish(true);
  }

  /** A dry run is listed even during a pause, since the user asked for it. */
  add(runs: readonly StoredTrace[]): void {
    for (const kept of runs) this.frozen?.set(kept.id, kept);
    this.publish(false);
  }

  clear(): void {
    this.recorder.clear();
    this.frozen?.clear();
    this.waiting.set([]);
    if (this.query) this.setQuery(this.query);
  }

  publishSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.publish(false);
    }, PUBLISH_MS).unref();
  }

  private publish(reset: boolean): void {
    const { query, kept, listed } = this;
    if (!query) return;
    if (reset) listed.clear();
    const dropped = [...listed].filter((id) => !kept.has(id));
    const added: MessageSummary[] = [];
    for (const one of kept.values()) {
      if (!reset && one.id <= this.newestChecked) continue;
      this.newestChecked = one.id;
      added.push(...summariesOf(one, query));
    }
    for (const id of dropped) listed.delete(id);
    for (const { id } of added) listed.add(id);
    const name = query.instance?.agent ?? query.agent;
    const count = this.recorder.countOf(name);
    const agent = this.agentOf(name);
    const { total = 0, listed: open = [] } = agent?.waiting() ?? {};
    const left = leftAtStop(agent);
    if (!this.frozen) this.waiting.set(open);
    const lines = this.waiting.lines(query, this.frozen !== undefined);
    const waiting = { lines, total: query.instance ? lines.length : total };
    const changedAt = this.changedAt.get(name) ?? 0;
    const state = JSON.stringify([waiting, left, changedAt]);
    // Deliveries that are not sampled trigger no callback, so poll the count until it stops changing.
    if (count.seen !== this.seen) this.publishSoon();
    else if (!reset && added.length + dropped.length === 0 && state === this.lastState) return;
    this.seen = count.seen;
    this.lastState = state;
    this.send({ reset, added, dropped, ...count, waiting, left, changedAt });
  }
}
