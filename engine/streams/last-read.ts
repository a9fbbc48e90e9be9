import { Deadline } from "./deadline.ts";

const QUIET_MS = 50;
const MAX_MS = 500;
/** More than Linux buffers at both ends of one connection, by default. */
const MAX_BYTES = 12 * 1024 * 1024;

/** Reading on at a stop, for what peers have already sent and the system still holds. */
export class LastRead {
  readonly over: Promise<void>;
  private readonly quiet = new Deadline(QUIET_MS, () => this.end());
  private readonly limit = new Deadline(MAX_MS, () => this.end());
  private bytes = 0;
  private isOver = false;
  private resolve = (): void => {};

  /** `ended` is called at once when it is over, so that nothing more is read. */
  constructor(private readonly ended: () => void) {
    this.over = new Promise((resolve) => {
      this.resolve = resolve;
    });
    this.quiet.start();
    this.limit.start();
  }

  heard(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes >= MAX_BYTES) this.end();
    else this.quiet.postpone();
  }

  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.quiet.stop();
    this.limit.stop();
    this.ended();
    this.resolve();
  }
}
