import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import {
  Backlog,
  type ConnectorContext,
  codeOf,
  countedDatagram,
  type Envelope,
  explainListenError,
  hostAndPort,
  isBlankLine,
  LastRead,
  type Link,
  Message,
  peerNameOf,
  queuedNote,
  type Reader,
  SendError,
  type Session,
  type Writer,
  wantsInput,
  whileOpening,
} from "../../engine/kit/run.ts";
import { type Endpoint, frameOf, type Send } from "./endpoint.ts";
import type { SocketSinkSettings } from "./settings.ts";

/** Where a datagram came from. */
class Sender implements Envelope {
  readonly awaitsReply = true;
  declare readonly xml?: string;

  constructor(
    readonly context: ConnectorContext,
    readonly remote: RemoteInfo,
  ) {}
}

/** Room for a burst while the process is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

/** This machine cannot send for now, to anyone. */
const CANNOT_SEND = /^(ENOBUFS|ENOMEM|EAGAIN|ENETDOWN)$/;

export async function openDatagramSocket(endpoint: Endpoint, host: string, port: number): Promise<Socket> {
  const found = await lookup(host, { all: true });
  // Nothing tells a client which of a name's addresses is served, and IPv4 is the likelier.
  const { address, family } = found.find((entry) => entry.family === 4) ?? found[0] ?? { address: host, family: 4 };
  const socket = createSocket({ type: family === 6 ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_BYTES });
  const listens = endpoint.settings.listen !== undefined;
  const ready = once(socket, listens ? "listening" : "connect").catch((error: unknown) => {
    throw explainListenError(error);
  });
  if (listens) socket.bind(port, address);
  else socket.connect(port, address);
  await whileOpening({ destroy: () => socket.close() }, ready, endpoint.limits);
  return socket;
}

export class DatagramSession implements Session<SocketSinkSettings, never>, Reader<never>, Writer<SocketSinkSettings> {
  readonly reader = this;
  readonly writer = this;
  private readonly backlog: Backlog<{ datagram: Buffer; sender: Sender }>;
  /** The latest senders, oldest first. A flow may send only to these, so that it reaches no address it does not show. */
  private readonly heard = new Map<string, Sender>();
  private stopped = false;
  private lastRead: LastRead | undefined;
  /** Datagrams that came after reading had stopped. */
  private discarded = 0;

  constructor(
    private readonly socket: Socket,
    private readonly endpoint: Endpoint,
    private readonly link: Link<never>,
  ) {
    const { context, settings } = endpoint;
    this.backlog = new Backlog(({ datagram, sender }) => this.handOver(datagram, sender), context.log);
    socket.on("message", (datagram, remote) => this.receive(datagram, new Sender(context, remote)));
    socket.on("error", (error) => this.lose(error));
    const { address, port } = socket.address();
    if (settings.listen !== undefined) context.log.info(`Listening on ${hostAndPort(address, port)}.`);
  }

  start(): void {
    this.stopped = false;
    this.backlog.resume();
  }

  stop(): Promise<void> {
    this.backlog.flush();
    this.lastRead = new LastRead(() => {
      this.stopped = true;
      this.lastRead = undefined;
    });
    return this.lastRead.over;
  }

  pause(): void {
    this.backlog.pause();
  }

  resume(): void {
    this.backlog.resume();
  }

  send(send: Send): void {
    const { action } = send.settings;
    if (action !== "send" && action !== "reply") throw new Error(`UDP has no "${action}". Use "send" or "reply".`);
    const frame = frameOf(send, this.endpoint);
    const sent = (error: Error | null): void => {
      if (!error) send.confirm();
      else if (codeOf(error) === "EMSGSIZE") send.fail(new Error("The body is too large for a datagram. Use TCP."));
      else if (CANNOT_SEND.test(codeOf(error) ?? "")) {
        send.fail(new SendError("unavailable", `The system cannot send datagrams for now. (${error.message})`));
      } else if (this.endpoint.settings.listen === undefined) this.lose(error);
      // A server fails the send to one peer that cannot be reached, as it does for a TCP peer that has gone.
      else send.fail(error);
    };
    if (this.endpoint.settings.listen === undefined) this.socket.send(frame, sent);
    else {
      const { port, address } = this.addresseeOf(send).remote;
      this.socket.send(frame, port, address, sent);
    }
  }

  async close(): Promise<void> {
    this.lastRead?.end();
    this.backlog.warn();
    if (this.discarded > 0) {
      this.endpoint.context.log.warn(`${this.discarded} datagrams came after reading stopped, and were discarded.`);
    }
    await once(this.socket.close(), "close");
  }

  /** What waits is handed over first, because a lost link takes nothing more. */
  private lose(error: Error): void {
    this.backlog.flush();
    this.link.lost(error);
  }

  private addresseeOf(send: Send): Sender {
    const { envelope } = send.message;
    const own = envelope instanceof Sender && envelope.context === this.endpoint.context;
    const sender = own && send.settings.peer === undefined ? envelope : this.heard.get(peerNameOf(send));
    if (!sender) throw new Error(`${peerNameOf(send)} is not one of the recent senders.${queuedNote(send.message)}`);
    return sender;
  }

  private receive(datagram: Buffer, sender: Sender): void {
    const name = hostAndPort(sender.remote.address, sender.remote.port);
    this.heard.delete(name);
    this.heard.set(name, sender);
    if (this.heard.size > this.endpoint.settings.maxPeers) this.heard.delete(this.heard.keys().next().value as string);
    if (!wantsInput(this.link)) return;
    if (this.stopped) this.discarded++;
    else if (this.lastRead) {
      this.handOver(datagram, sender);
      this.lastRead?.heard(datagram.length);
    } else if (this.backlog.full) this.backlog.drop();
    else this.backlog.add({ datagram, sender }, datagram.length);
  }

  private handOver(datagram: Buffer, sender: Sender): void {
    const { settings, framer } = this.endpoint;
    const headers = { peer: hostAndPort(sender.remote.address, sender.remote.port) };
    const frames = framer.reader({
      frame: (body) => {
        if (!isBlankLine(body, settings)) this.link.receive(Message.received(body, settings.format, headers, sender));
      },
      refuse: (error, excerpt) => {
        const message = Message.received(excerpt, "raw", headers, sender);
        this.link.reject(new Error(`From ${headers.peer}: ${error.message}`), message);
      },
    });
    frames.push(settings.framing === "syslog" ? countedDatagram(datagram) : datagram);
    frames.end();
  }
}
