import { type PythonPeer, startPython } from "../support/python.ts";

/** A stanza as slixmpp read it. What it lacks is empty. */
export interface Heard {
  kind: "message" | "presence" | "iq";
  type: string;
  from: string;
  to: string;
  id: string;
  body: string;
  xml: string;
}

type Line = { peer: number; stanza: Heard } | { call: number; result?: unknown; error?: string };
type Pattern = Partial<Heard> | ((stanza: Heard) => boolean);

/** One Python process for any number of clients, since starting one takes a second. */
export class XmppClients {
  readonly python: PythonPeer<Line> = startPython<Line>(new URL("peer.py", import.meta.url));
  private calls = 0;

  async connect(account: { jid: string; password: string; port: number; ca: string }): Promise<XmppPeer> {
    const id = ++this.calls;
    return new XmppPeer(this, id, await this.call<string>(id, "connect", account));
  }

  async call<T>(peer: number, method: string, args: object): Promise<T> {
    const call = ++this.calls;
    this.python.send({ call, peer, method, args });
    const answer = await this.python.event((line) => "call" in line && line.call === call);
    if ("error" in answer) throw new Error(answer.error);
    return (answer as { result: T }).result;
  }

  stop(): Promise<unknown> {
    return this.python.process.kill();
  }
}

/** A logged-in slixmpp client. It approves nothing by itself. */
export class XmppPeer {
  readonly jid: string;

  constructor(
    private readonly clients: XmppClients,
    private readonly id: number,
    readonly fullJid: string,
  ) {
    this.jid = fullJid.split("/")[0] as string;
  }

  /** Every stanza so far that matches. */
  heard(pattern: Pattern = {}): Heard[] {
    const matches =
      typeof pattern === "function"
        ? pattern
        : (stanza: Heard) => Object.entries(pattern).every(([key, value]) => stanza[key as keyof Heard] === value);
    return this.clients.python.events
      .flatMap((line) => ("stanza" in line && line.peer === this.id ? [line.stanza] : []))
      .filter(matches);
  }

  /** The text of every message so far that has some. */
  bodies(pattern: Pattern = {}): string[] {
    return this.heard(pattern).flatMap(({ body }) => (body === "" ? [] : [body]));
  }

  /** The first stanza, past or future, that matches. */
  async hears(pattern: Pattern): Promise<Heard> {
    await this.clients.python.process.until(() => this.heard(pattern).length > 0);
    return this.heard(pattern)[0] as Heard;
  }

  /** Calls a method of `Peer` in peer.py. */
  call<T = unknown>(method: string, args: object = {}): Promise<T> {
    return this.clients.call<T>(this.id, method, args);
  }

  /** Resolves once the server has handled the messages. */
  say(to: string, body: string | readonly string[], type = "chat"): Promise<unknown> {
    return this.call("say", { to, bodies: [body].flat(), kind: type });
  }

  /** Joins a room. A new one is unlocked, with this `config`. */
  join(room: string, nick = "peer", options: { password?: string; config?: object } = {}): Promise<unknown> {
    return this.call("join", { room, nick, ...options });
  }

  raw(xml: string): Promise<unknown> {
    return this.call("raw", { xml });
  }

  /** Resolves with the answer, be it a result or an error. */
  iq(type: "get" | "set", to: string, payload: string): Promise<Heard & { condition: string; text: string }> {
    return this.call("request", { kind: type, to, payload });
  }

  leave(): Promise<unknown> {
    return this.call("leave");
  }
}
