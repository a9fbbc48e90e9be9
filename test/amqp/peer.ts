import { type ChannelModel, type ConfirmChannel, type ConsumeMessage, connect, type Options } from "amqplib";
import { expect } from "vitest";

export const eventually = <T>(read: () => T) => expect.poll(read, { interval: 25 });
export const range = (count: number, from = 0) => Array.from({ length: count }, (_, index) => from + index);
export const texts = (messages: { content: Buffer }[]) => messages.map(({ content }) => content.toString());
export const numbered = (count: number, from = 0) => range(count, from).map((n) => ({ n }));
export const numbersIn = (messages: { content: Buffer }[]): number[] =>
  texts(messages).map((text) => JSON.parse(text).n);

/** The first few expected numbers that did not arrive, and how many arrivals were repeats. */
export function tally(arrived: number[], expected: number[]): { missing: number[]; duplicates: number } {
  const distinct = new Set(arrived);
  return { missing: expected.filter((n) => !distinct.has(n)).slice(0, 20), duplicates: arrived.length - distinct.size };
}

let names = 0;
/** A name that no other test of this file uses on the broker. */
export const fresh = (prefix: string) => `${prefix}${++names}`;

/** The other party on a broker: plain amqplib, with none of the connector's code. */
export class Peer {
  private constructor(
    private readonly model: ChannelModel,
    readonly channel: ConfirmChannel,
  ) {}

  static async open(url: string): Promise<Peer> {
    const model = await connect(url, { noDelay: true });
    // Tests kill brokers. What was under way then rejects.
    model.on("error", () => {});
    return new Peer(model, await model.createConfirmChannel());
  }

  /** Persistent and confirmed. A value that is not text or bytes goes as JSON. */
  async publish(exchange: string, key: string, bodies: unknown[], options: Options.Publish = {}): Promise<void> {
    for (const body of bodies) {
      const bytes = Buffer.isBuffer(body) ? body : Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
      this.channel.publish(exchange, key, bytes, { persistent: true, ...options });
    }
    await this.channel.waitForConfirms();
  }

  /** Declares a durable queue, and a topic exchange of the same name that sends it everything. */
  async outlet(name: string, options?: Options.AssertQueue): Promise<string> {
    await this.channel.assertExchange(name, "topic");
    await this.channel.assertQueue(name, options);
    await this.channel.bindQueue(name, name, "#");
    return name;
  }

  /** A list that grows with each message of the queue. */
  async collect(queue: string): Promise<ConsumeMessage[]> {
    const messages: ConsumeMessage[] = [];
    await this.channel.consume(queue, (message) => message && messages.push(message), { noAck: true });
    return messages;
  }

  /** Undefined where there is no such queue. `messageCount` leaves out the unacknowledged. */
  async queue(name: string): Promise<{ messageCount: number; consumerCount: number } | undefined> {
    const channel = (await this.model.createChannel()).on("error", () => {});
    try {
      const found = await channel.checkQueue(name);
      await channel.close();
      return found;
    } catch (error) {
      if (error.code === 404) return undefined;
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.model.close()]);
  }
}
