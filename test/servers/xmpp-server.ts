import type { TestProcess } from "../support/process.ts";
import { XmppClients, type XmppPeer } from "../xmpp/peer.ts";

/** The settings of an `xmpp` node that logs in to a test server. */
export interface XmppAccount {
  jid: string;
  password: string;
  service: string;
  ca: string;
}

const ADMINS = 40;

/** What Prosody and ejabberd have in common, so that one test can run on both. */
export abstract class XmppServer {
  readonly service: string;
  /** The addresses of the room and pubsub services. */
  readonly rooms: string;
  readonly pubsub: string;
  /** Prosody lets only its admins create pubsub nodes. `account("admin")` gives the next of these. */
  protected readonly admins: readonly string[];
  private process: TestProcess | undefined;
  private clients: XmppClients | undefined;
  private readonly counts = new Map<string, number>();

  constructor(
    readonly domain: string,
    readonly port: number,
    readonly ca: string,
  ) {
    this.service = `xmpp://127.0.0.1:${port}`;
    this.rooms = `conference.${domain}`;
    this.pubsub = `pubsub.${domain}`;
    this.admins = Array.from({ length: ADMINS }, (_, index) => `admin${index + 1}@${domain}`);
  }

  abstract addUser(name: string, password: string): Promise<void>;
  protected abstract launch(): Promise<TestProcess>;

  /** A new account, named `bot1`, `bot2` and so on. */
  async account(stem = "bot", password = "correct horse"): Promise<XmppAccount> {
    const name = this.fresh(stem);
    await this.addUser(name, password);
    return { jid: `${name}@${this.domain}`, password, service: this.service, ca: this.ca };
  }

  /** The address of a room that does not exist yet. */
  room(): string {
    return `${this.fresh("room")}@${this.rooms}`;
  }

  /** An independent client, online with a new account or with the one given. */
  async peer(account: string | XmppAccount = "user"): Promise<XmppPeer> {
    const { jid, password } = typeof account === "string" ? await this.account(account) : account;
    this.clients ??= new XmppClients();
    return this.clients.connect({ jid, password, port: this.port, ca: this.ca });
  }

  async start(): Promise<void> {
    this.process = await this.launch();
  }

  /** Accounts, rosters and stored messages survive. Peers do not come back. */
  async kill(): Promise<void> {
    await this.process?.kill();
  }

  async restart(): Promise<void> {
    await this.process?.stop();
    await this.start();
  }

  async stop(): Promise<void> {
    await Promise.all([this.clients?.stop(), this.kill()]);
  }

  private fresh(stem: string): string {
    const count = (this.counts.get(stem) ?? 0) + 1;
    this.counts.set(stem, count);
    return stem + count;
  }
}
