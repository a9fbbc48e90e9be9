/** The other side of a socket or a WebSocket. */
import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type { Link, Outgoing } from "../contracts/connector.ts";
import type { Fields, Message } from "../language/message.ts";

/** The headers of a peer's messages. */
export function peerHeaders(name: string, socket: Socket | TLSSocket): Fields {
  const secure = "encrypted" in socket;
  const subject = secure && socket.authorized ? socket.getPeerCertificate()?.subject?.CN : undefined;
  return { peer: name, ...(secure && { secure }), ...(subject !== undefined && { subject }) };
}

/** Says why a message has no peer to be answered, where a queue is the reason. */
export function queuedNote({ envelope }: Message): string {
  if (!envelope?.wasQueued) return "";
  return " This message has been through a queue, and the connection was not kept open for it. Reply before the queue.";
}

export function peerHasGone(name: string, message?: Message): Error {
  return new Error(`The peer ${name} is not connected any more.${message ? queuedNote(message) : ""}`);
}

/** The peer that a server's sink names, or else the one that the message's headers do. */
export function peerNameOf({ settings, message }: Outgoing<{ peer?: string | undefined }>): string {
  const name = settings.peer ?? message.headers.peer;
  if (typeof name === "string") return name;
  throw new Error(
    message.envelope?.wasQueued
      ? `This message has been through a queue, and has no "peer" header. Reply before the queue, or set the sink's "peer".`
      : `The message did not come from a peer of this socket. Set the sink's "peer", or use "send".`,
  );
}

/** Whether any wire consumes what peers send. */
export function wantsInput(link: Pick<Link, "wired">): boolean {
  return link.wired("main") || link.wired("done") || link.wired("peer");
}
