import { messageOf } from "../../engine/base/errors.ts";
import { MAX_FLOW_BYTES } from "../../engine/base/limits.ts";
import type { Flow } from "../../engine/flow/model.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { RetryResult } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { testOf } from "../../engine/testing/flow-test.ts";
import type { failedMethods, QueueOwner, RetryReport } from "../api/failed.ts";
import type { Emit } from "../api/index.ts";
import type { Handlers } from "../api/method.ts";
import { HostError } from "../api/protocol.ts";
import { runnable } from "../api/run.ts";
import type { Debugger } from "../debug/debugger.ts";
import { createRedactor, type Hide } from "../debug/present.ts";
import { DRY_RUN_OPTIONS } from "../debug/preview.ts";
import type { Document } from "../documents/document.ts";
import type { Runs } from "../runs/runs.ts";
import { DeadLetterList } from "./dead-letter-list.ts";
import type { FailedList } from "./list.ts";
import { detailOf, inputOf, recordedIn, redactorFor, rowOf } from "./present.ts";
import { StoredList } from "./stored-list.ts";

/** A larger test would leave too little of the flow file's limit. */
const MAX_TEST_CHARACTERS = MAX_FLOW_BYTES / 4;

/** The host's side of the Failed tab, for one window. */
export class FailedLists {
  private stored: StoredList | undefined;
  private readonly queues = new Map<string, DeadLetterList>();
  private readonly retries = new Set<Promise<void>>();

  constructor(
    private readonly emit: Emit,
    private readonly document: () => Document,
    private readonly runs: Runs,
    private readonly debug: Debugger,
  ) {}

  readonly handlers: Handlers<typeof failedMethods> = {
    "failed.readQueue": async ({ flow, queue }) => {
      const key = keyOf(queue);
      const list = this.queues.get(key) ?? new DeadLetterList(queue, this.document, this.publish);
      await list.read(flow);
      this.queues.set(key, list);
    },
    "failed.page": async ({ flow, queue, offset }) => {
      const [page, known] = await Promise.all([this.listOf(queue).page(offset), this.knownTo(flow)]);
      return { ...page, rows: page.rows.map((row) => rowOf(row, redactorFor(row, known))) };
    },
    "failed.detail": async ({ flow, queue, id }) => {
      const entry = await this.listOf(queue).entry(id);
      return entry && detailOf(entry, flow, await this.knownTo(flow));
    },
    "failed.trace": async ({ flow, queue, id }) => {
      // It runs as it is, and secrets are hidden in the trace.
      const entry = await this.listOf(queue).entry(id);
      const { name, input } = inputOf(entry, flow);
      return this.debug.runDry({ flow, agent: name }, { input }, recordedIn(entry));
    },
    "failed.makeTest": async ({ flow, queue, id }) => {
      const entry = await this.listOf(queue).entry(id);
      const { name, agent, input } = inputOf(entry, flow);
      if (stringifyJson(input).length > MAX_TEST_CHARACTERS)
        throw new HostError("This message is too large to keep in the flow file. Inject a smaller one, and save that.");
      const redactor = new MessageRedactor(await this.knownTo(flow), [{ secrets: entry?.secrets }, ...input]);
      return testOf(name, agent, { input }, redactor, { ...DRY_RUN_OPTIONS, flow });
    },
    "failed.agents": ({ flow }) => this.storedList().agents(runnable(flow)),
    "failed.retry": async ({ flow, queue, which, apply }) => {
      const list = this.listOf(queue);
      const begin = (): void => {
        const { running, active } = this.runs;
        if (!running || !active) throw new HostError("Run the flow first: a retry goes through the running agent.");
        this.track(list.retry(running, which, flow), running.redactor.hide);
      };
      if (apply) return this.runs.apply(flow, apply, begin);
      begin();
      return { problems: [] };
    },
    "failed.discard": ({ flow, queue, which }) => this.listOf(queue).discard(which, flow),
  };

  /** Call when the document is new, or has another file. */
  async follow(): Promise<void> {
    await this.storedList().follow(this.document());
  }

  /** Call once the agents have stopped, before the document goes. */
  async reset(): Promise<void> {
    await Promise.all(this.retries);
    await this.stored?.close().catch((error: unknown) => console.error(error));
    this.stored = undefined;
    this.queues.clear();
  }

  readonly publish = (): void => {
    const { stored, retries } = this;
    this.emit("failed.changed", { count: stored?.ids.length ?? 0, retries: retries.size, error: stored?.error });
  };

  private track(retrying: Promise<RetryResult>, hide: Hide): void {
    const tracked = retrying
      .then(
        ({ skipped, ...counts }): RetryReport => ({
          ...counts,
          skipped: [...skipped].map(([reason, count]) => ({ reason: hide(reason), count })),
        }),
        (error: unknown): RetryReport => ({
          delivered: 0,
          dropped: 0,
          failed: 0,
          skipped: [],
          error: hide(messageOf(error)),
        }),
      )
      .then((report) => {
        this.retries.delete(tracked);
        this.publish();
        this.emit("failed.retried", report);
      });
    this.retries.add(tracked);
    this.publish();
  }

  private async knownTo(flow: Flow): Promise<Redactor> {
    const { secrets } = this.document();
    return createRedactor(flow, await secrets.values()).including(await secrets.redactor(flow));
  }

  private storedList(): StoredList {
    this.stored ??= new StoredList(this.document(), this.runs, this.publish);
    return this.stored;
  }

  private listOf(queue: QueueOwner | undefined): FailedList {
    const list = queue ? this.queues.get(keyOf(queue)) : this.storedList();
    if (!list) throw new HostError("Read the dead-letter queue first.");
    return list;
  }
}

function keyOf({ agent, node }: QueueOwner): string {
  return `${agent}\n${node}`;
}
