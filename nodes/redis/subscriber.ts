/** Reads pub/sub channels, on a client of its own. */
import { Backlog, finishesWithin, Message } from "../../engine/kit/run.ts";
import type { Client, Reply } from "./client.ts";
import { connectionErrorOf } from "./errors.ts";
import { channelsOf } from "./settings.ts";
import type { Source, SourceSession } from "./source.ts";
import { bodyOf } from "./values.ts";

const LAST_READ_MS = 2000;

export class Subscriber implements Source {
  private client: Client | undefined;
  private readonly backlog: Backlog<Message>;
  /** The last publish, and the subscriptions that have brought a copy of it. */
  private last: { channel: string; content: Buffer; by: (string | undefined)[] } | undefined;

  constructor(private readonly session: SourceSession) {
    this.backlog = new Backlog((message) => session.link.receive(message), session.log);
  }

  async prepare(): Promise<void> {
    if (this.client) return;
    const client = await this.session.open();
    this.client = client;
    client.takesPush = (reply) => this.take(reply);
    const subscriptions = channelsOf(this.session.settings).map((channel) =>
      client.call([/[*?[]/.test(channel) ? "PSUBSCRIBE" : "SUBSCRIBE", channel]),
    );
    await Promise.all(subscriptions).catch((error: unknown) => Promise.reject(connectionErrorOf(error)));
  }

  async start(): Promise<void> {
    await this.prepare();
    this.resume();
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    client?.resume();
    // What was published before now is ahead of the answer.
    if (client) await finishesWithin(LAST_READ_MS, client.sync());
    client?.destroy();
    this.backlog.flush();
  }

  pause(): void {
    this.backlog.pause();
  }

  resume(): void {
    this.backlog.resume();
    if (!this.backlog.full) this.client?.resume();
  }

  beforeLost(): void {
    this.backlog.flush();
    if (this.client) this.session.log.warn("The subscription has ended. What is published until it is back is lost.");
  }

  close(): void {}

  private take(reply: Reply): boolean {
    const kind = Array.isArray(reply) ? `${reply[0]}` : "";
    if (kind !== "message" && kind !== "pmessage") return false;
    const parts = reply as Buffer[];
    const pattern = kind === "pmessage" ? `${parts[1]}` : undefined;
    const [channel, content] = [`${parts.at(-2)}`, parts.at(-1) as Buffer];
    if (this.isCopy(channel, content, pattern)) return true;
    const { format } = this.session.settings;
    const headers = pattern === undefined ? { channel } : { channel, pattern };
    this.backlog.add(Message.received(bodyOf(content, format), format, headers), content.length);
    if (this.backlog.full) this.client?.pause();
    return true;
  }

  /** Redis sends a publish once for each subscription that matches, in a row. One that comes twice is a new publish. */
  private isCopy(channel: string, content: Buffer, pattern: string | undefined): boolean {
    const { last } = this;
    const isCopy = last?.channel === channel && !last.by.includes(pattern) && last.content.equals(content);
    if (isCopy) last.by.push(pattern);
    else this.last = { channel, content, by: [pattern] };
    return isCopy;
  }
}
