/** One peer's timers: the keep-alive, and how long a write may be blocked. */
import { ConnectionError, Deadline, milliseconds } from "../../engine/kit/run.ts";
import type { WebSocketSettings } from "./settings.ts";

const SERVER_WRITE_TIMEOUT = "30s";
export const STALL_MS = 2000;

export interface Watched {
  readonly isRead: boolean;
  ping(): void;
  dead(error: ConnectionError): void;
  tooSlow(why: string): void;
  /** It has taken nothing for a while. Called again for as long as that lasts. */
  stalled(): void;
}

export class Watchdog {
  isStalled = false;
  private hasAnswered = true;
  private readonly pulse: Deadline;
  private readonly write: Deadline;
  private readonly stall: Deadline;

  constructor({ keepAlive, writeTimeout, listen }: WebSocketSettings, peer: Watched) {
    const limit = writeTimeout ?? (listen === undefined ? undefined : SERVER_WRITE_TIMEOUT);
    this.pulse = new Deadline(milliseconds(keepAlive) || undefined, () => {
      if (!this.hasAnswered && peer.isRead) {
        const fix = 'If it never answers pings, set "keepAlive" to "0s".';
        peer.dead(new ConnectionError("timeout", `The other side did not answer a ping in ${keepAlive}. ${fix}`));
        return;
      }
      this.hasAnswered = false;
      this.pulse.restart();
      peer.ping();
    });
    this.write = new Deadline((limit && milliseconds(limit)) || undefined, () =>
      peer.tooSlow(`A write to the peer was blocked for ${limit}, which is the "writeTimeout".`),
    );
    this.stall = new Deadline(STALL_MS, () => {
      this.isStalled = true;
      this.stall.restart();
      peer.stalled();
    });
    this.pulse.start();
  }

  /** Something shows that the peer is alive, or its answer may be waiting unread. */
  excuse(): void {
    this.hasAnswered = true;
  }

  writesChanged(isWriting: boolean): void {
    this.isStalled = false;
    if (isWriting) {
      this.write.restart();
      this.stall.restart();
    } else {
      this.write.stop();
      this.stall.stop();
    }
  }

  stop(): void {
    this.pulse.stop();
    this.writesChanged(false);
  }
}
