/** What a connection shows of itself: on its card, in the log, and on its `status` port. */

import { formatDuration } from "../../base/duration.ts";
import type { Log } from "../../base/log.ts";
import type { ConnectionError } from "../../contracts/connection-error.ts";
import type { ConnectionStatus } from "../../flow/stats.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import { Message } from "../../language/message.ts";
import type { Source } from "../delivery/source.ts";

export interface StatusHost {
  readonly redactor: Redactor;
  statusChanged(node: string, status: ConnectionStatus): void;
}

/** What blocks it: the other side, a send that waits to be retried, or the failed messages. */
export type Blocker = "link" | "send" | "store";

export class Status {
  current: ConnectionStatus = { state: "connecting" };
  /** It gives no `status` messages. */
  private isQuiet = false;
  private announced: string | undefined;
  private readonly blocks: Partial<Record<Blocker, string>> = {};

  constructor(
    private readonly source: Source,
    private readonly host: StatusHost,
    private readonly log: Log,
    private readonly isUp: () => boolean,
  ) {}

  opening(isQuiet: boolean): void {
    this.isQuiet = isQuiet;
    this.set({ state: "connecting" });
  }

  /** What blocked an earlier session says nothing of the next. */
  forgetSession(): void {
    this.blocks.link = undefined;
  }

  up(): void {
    this.showUp();
    this.announce("ready", {});
  }

  down({ message, diagnosis }: ConnectionError, wait: number): void {
    const detail = this.host.redactor.hide(message);
    const level =
      detail === this.current.detail && wait < 10_000 ? "debug" : diagnosis === "password" ? "error" : "warn";
    this.log[level](`${detail}${/[.)]$/.test(detail) ? "" : "."} Trying again in ${formatDuration(wait)}.`);
    this.set({ state: "disconnected", detail, diagnosis, retryAt: Date.now() + wait });
    this.announce("disconnected", { error: detail });
  }

  closed(): void {
    this.set({ state: "closed" });
  }

  block(by: Blocker, reason: string | undefined): void {
    if (reason === this.blocks[by]) return;
    this.blocks[by] = reason;
    // The outbox logs each retry itself.
    if (by !== "send" && reason === undefined) this.log.info("No longer blocked.");
    else if (by !== "send") this.log.warn(`Blocked: ${reason}`);
    if (this.isUp()) this.showUp();
  }

  /** What a send that is not confirmed is waiting for. `isSent`: the writer has it. */
  waitsFor(isSent: boolean): string {
    const { node } = this.source.outputs;
    const { state, detail } = this.current;
    if (state === "ready") return isSent ? `an answer from ${node}` : "its turn to be sent";
    if (state === "blocked") return `${node}, which is blocked: ${detail}`;
    return state === "disconnected" ? `${node}, which is down: ${detail}` : `${node} to connect`;
  }

  private showUp(): void {
    const detail = this.blocks.store ?? this.blocks.link ?? this.blocks.send;
    this.set(detail === undefined ? { state: "ready" } : { state: "blocked", detail: this.host.redactor.hide(detail) });
  }

  private set(status: ConnectionStatus): void {
    this.current = status;
    this.host.statusChanged(this.source.outputs.node, status);
  }

  private announce(status: string, more: Record<string, string>): void {
    if (this.isQuiet || status === this.announced) return;
    const port = this.source.outputs.port("status");
    this.announced = status;
    if (port.wired) this.source.deliver(Message.received(status, "raw", { status, ...more }), port, false);
  }
}
