/** Keeps one connection up: connects, waits and connects again, until it is stopped. */

import { systemClock } from "../../base/clock.ts";
import { ConnectionError } from "../../contracts/connection-error.ts";
import type { Connector } from "../../contracts/connector.ts";
import { backoff } from "./backoff.ts";
import type { Outbox } from "./outbox.ts";
import { type LinkOwner, SessionLink } from "./session-link.ts";
import type { Status } from "./status.ts";

/** A last resort: connectors have their own, shorter timeouts. */
const CONNECT_MS = 120_000;
/** A session that lasted this long was a success, so the back-off is reset. */
const STABLE_AFTER_MS = 5000;
/** The shortest that a new send can make the wait before the next attempt. */
const LEAST_WAIT_MS = 250;

export interface Target {
  connector: Connector;
  retries: number | undefined;
  isWatched: boolean;
}

export class Reconnector {
  /** The latest, which may be over. */
  link: SessionLink | undefined = undefined;
  hasConnected = false;
  private target: Target | undefined;
  /** Its session stays open between a live edit and the next connect. */
  private suspended: SessionLink | undefined;
  private running: Promise<void> = Promise.resolve();
  private wake: () => void = () => {};
  private wakesForSend = false;
  /** Set where a send decides how soon to reconnect. */
  private resendInMs: number | undefined;

  /** `connected` is called once a new session can send. */
  constructor(
    private readonly owner: LinkOwner,
    private readonly outbox: Outbox,
    private readonly status: Status,
    private readonly connected: () => void,
  ) {}

  start(target: Target): void {
    this.target = target;
    this.running = this.keepUp(target);
  }

  /** With `forEdit`, a session that the next `start` could adopt stays open. */
  async stop(forEdit: boolean): Promise<void> {
    this.target = undefined;
    await this.link?.settled();
    if (forEdit && this.link?.suspend()) this.suspended = this.link;
    this.link?.end();
    this.outbox.detach();
    this.wake();
    await this.running;
    if (!forEdit) await this.takeSuspended()?.handOver();
  }

  lost(cause: ConnectionError): void {
    this.resendInMs = this.outbox.detach(cause);
  }

  sendWaits(): void {
    if (this.wakesForSend) this.wake();
  }

  private async keepUp(target: Target): Promise<void> {
    const { connector, retries, isWatched } = target;
    const { outbox } = this;
    let attempt = 0;
    while (this.target === target) {
      const link = new SessionLink(this.owner, connector, isWatched);
      const { finished } = outbox;
      this.link = link;
      this.status.forgetSession();
      const upSince = (await this.connect(connector, link)) ? Date.now() : undefined;
      const cause = await link.over;
      if (!cause || this.target !== target) return link.close();
      const steady = upSince !== undefined && (Date.now() - upSince > STABLE_AFTER_MS || outbox.finished > finished);
      attempt = steady ? 1 : attempt + 1;
      const wait =
        cause.retryAfterMs ??
        connector.retryDelay?.(cause, attempt) ??
        this.resendInMs ??
        backoff(attempt, cause.diagnosis);
      this.status.down(cause, wait);
      outbox.stillDown(cause);
      await link.close();
      // With no retries, a send only waits to learn how the next attempt ends, so it need not sit out our own back-off.
      const isOwnWait = cause.retryAfterMs === undefined && !connector.retryDelay && cause.diagnosis !== "password";
      const least = retries === 0 && isOwnWait ? Math.min(wait, LEAST_WAIT_MS) : wait;
      if (this.target === target) await this.sleep(least);
      this.wakesForSend = least < wait && outbox.size === 0;
      if (this.target === target && this.wakesForSend) await this.sleep(wait - least);
      this.wakesForSend = false;
    }
  }

  private async connect(connector: Connector, link: SessionLink): Promise<boolean> {
    const cancel = systemClock.after(CONNECT_MS, () => {
      link.lost(
        new ConnectionError("timeout", "The other side did not finish connecting. Check its address and its log."),
      );
    });
    const previous = this.takeSuspended();
    if (previous) await previous.handOver(link);
    const connecting = (async (): Promise<void> => {
      if (link.session || !link.isLive) return;
      const session = await connector.connect(link);
      if (link.isLive) link.session = session;
      else await session.close();
    })().catch(link.lost);
    await Promise.race([connecting, link.over]);
    cancel();
    if (!link.isLive) return false;
    this.hasConnected = true;
    this.owner.log.info("Connected.");
    this.outbox.attach(link.session?.writer);
    if (!link.isLive) return true;
    this.status.up();
    this.connected();
    return true;
  }

  private takeSuspended(): SessionLink | undefined {
    const { suspended } = this;
    this.suspended = undefined;
    return suspended;
  }

  private sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = systemClock.after(ms, resolve);
      this.wake = () => {
        cancel();
        resolve();
      };
    });
  }
}
