import type { ConnectionError, ConnectorContext, Link, Log, Session, Store, Writer } from "../../engine/kit/run.ts";
import type { Client } from "./client.ts";
import { logIn } from "./login.ts";
import type { LostTypes } from "./lost-types.ts";
import type { RedisSettings, RedisSinkSettings } from "./settings.ts";
import type { Source, SourceSession } from "./source.ts";
import { storeOn } from "./store.ts";
import { commandWriter } from "./writer.ts";

/** A client for commands, and those that its reader opens. When one breaks, all are replaced. */
export class RedisSession implements Session<RedisSinkSettings, string>, SourceSession {
  readonly log: Log;
  readonly writer: Writer<RedisSinkSettings>;
  readonly store: Store;
  reader: Source | undefined;
  isOver = false;
  private readonly clients = new Set<Client>();

  constructor(
    readonly settings: RedisSettings,
    private readonly context: ConnectorContext,
    readonly link: Link<string>,
    readonly lostTypes: LostTypes,
    readonly commands: Client,
  ) {
    this.log = context.log;
    this.writer = commandWriter(this);
    this.store = storeOn(this);
    this.adopt(commands);
  }

  readonly lost = (error: ConnectionError): void => {
    if (this.isOver) return;
    this.reader?.beforeLost?.();
    this.isOver = true;
    this.link.lost(error);
  };

  async open(): Promise<Client> {
    return this.adopt(await logIn(this.settings, this.context, this.link.signal));
  }

  async close(): Promise<void> {
    const isBroken = this.isOver;
    this.isOver = true;
    await this.reader?.close(isBroken);
    for (const client of this.clients) client.destroy();
  }

  private adopt(client: Client): Client {
    if (this.isOver) {
      client.destroy();
      throw new Error("The connection was closed.");
    }
    client.onBroken = this.lost;
    this.clients.add(client);
    void client.closed.then(() => this.clients.delete(client));
    return client;
  }
}
