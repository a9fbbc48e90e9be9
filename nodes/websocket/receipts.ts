/** Confirms sends by pings. A server reads in order, so its pong shows that it has all that came before the ping. */
import type { WebSocket } from "ws";
import type { Send } from "./frames.ts";

export class Receipts {
  /** Written before the ping that is on its way. */
  private asked: Send[] = [];
  private unasked: Send[] = [];
  private pings = 0;

  constructor(private readonly ws: WebSocket) {
    ws.on("pong", (data) => {
      if (data.toString() === `${this.pings}`) this.confirm(this.asked.splice(0));
    });
  }

  get isWaiting(): boolean {
    return this.asked.length + this.unasked.length > 0;
  }

  add(send: Send): void {
    if (this.unasked.push(send) === 1) process.nextTick(() => this.ask());
  }

  /** A server need answer only the latest ping, and one for the keep-alive may have taken the place of ours. */
  askAgain(): void {
    if (this.asked.length > 0 && this.ws.readyState === this.ws.OPEN) this.ws.ping(`${this.pings}`);
  }

  /** While we do not read, no pong can come, and the flow may be waiting for these very sends. */
  waive(): void {
    this.confirm([...this.asked.splice(0), ...this.unasked.splice(0)]);
  }

  private confirm(sends: readonly Send[]): void {
    for (const send of sends) send.confirm();
    this.ask();
  }

  private ask(): void {
    if (this.asked.length > 0 || this.unasked.length === 0) return;
    [this.asked, this.unasked] = [this.unasked, []];
    this.pings++;
    this.askAgain();
  }
}
