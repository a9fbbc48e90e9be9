import { connectionSpec, type Touch } from "../../engine/kit/spec.ts";
import { checkConnection, checkSink, isLiteral } from "./checks.ts";
import { formatEndpoint, parseService } from "./endpoint.ts";
import { examples } from "./examples.ts";
import { readJid } from "./jid.ts";
import { settings } from "./settings.ts";
import { sinkSettings } from "./sink-settings.ts";
import { tasks } from "./tasks.ts";

type Addresses = string | readonly string[] | undefined;

function listOf(...addresses: Addresses[]): string[] {
  return [...new Set(addresses.flatMap((address) => address ?? []))];
}

/** The addresses that the server routes stanzas to. */
function reached(...addresses: Addresses[]): Touch[] {
  return listOf(...addresses).map((address) => ({ action: "connect", target: `xmpp:${address}` }));
}

function serverOf(jid = "", service = ""): string {
  if (service === "") return `${isLiteral(jid) ? readJid(jid).domain : jid} (by its SRV records)`;
  const endpoint = isLiteral(service) ? parseService(service) : undefined;
  return endpoint ? formatEndpoint(endpoint) : service.replace(/[^/]*@/, "");
}

export const spec = connectionSpec({
  type: "xmpp",
  title: "XMPP",
  summary: "Chats with people and rooms, serves commands, and follows pubsub nodes.",
  help: `Logs in to one XMPP account over verified TLS. The certificate must be for the account's domain, or for a WebSocket's host.

A chat message's content is its body. One without a body, such as a typing notice, has no \`headers.body\`, so guard on that.
\`xpath\` and \`$xpath\` read the whole stanza, whose own elements need no prefix: \`/message/body\`.

A sink may list several XMPP connections. It takes one that is connected, preferring one with the recipient on its roster.

A chat or room message that fails is stored, and a retry can still \`reply\` to it. A request that fails is answered with an
error instead. XMPP cannot slow a sender, so once about 32 MB of stanzas wait for the flow, later ones are stored as failed too.

[XMPP bots](../xmpp.md) explains rooms, contacts, commands, pubsub and requests.`,
  icon: "messages-square",
  keywords: ["jabber", "chat", "room", "muc", "bot", "pubsub", "presence"],
  settings,
  source: {
    ports: [
      { name: "main", description: "Chat and room messages of all five types." },
      { name: "presence", description: "Contacts and occupants coming and going, and requests to subscribe." },
      { name: "command", description: "Calls of the declared commands, with the input form's answers as `data`." },
      { name: "event", description: "Pubsub events, with the item's payload as content." },
      { name: "iq", description: "Requests that the connection does not answer by itself, as whole stanzas." },
    ],
    headers: {
      type: "The stanza's type: `chat`, `groupchat`, `normal`, `headline` or `error`; `available`, `subscribe` and so on; `get` or `set`.",
      from: "The sender's full address.",
      sender: "The sender's address without its resource. In a room, the occupant's, where the room shows it.",
      to: "The address that it was sent to.",
      id: "The stanza's id.",
      body: "A message's text, if it has any.",
      room: "The room that it came from, also for a private message.",
      nick: "The sender's nickname in that room.",
      subject: "A message's subject.",
      thread: "A message's thread.",
      parent_thread: "The parent of that thread.",
      delayed: "When it was first sent, if it was stored on the way.",
      lang: "The language of `body`.",
      bodies: "The body by language, where there are several.",
      subjects: "The subject by language, where there are several.",
      chat_state: "`active`, `composing`, `paused`, `inactive` or `gone`.",
      html: "A message's rich text, sanitised.",
      form: "The values of a data form in a message.",
      invite: "The room that a message invites to.",
      condition: "The error's condition, such as `forbidden`.",
      reason: "The text of an error, or why an occupant was removed.",
      show: "A presence's availability: `chat`, `away`, `xa` or `dnd`.",
      status: "A presence's status text.",
      priority: "A presence's priority.",
      approved: "Whether the connection has approved a subscription request.",
      role: "An occupant's role.",
      affiliation: "An occupant's affiliation.",
      self: "True where the occupant is this connection.",
      removed: "Why an occupant was removed: `kicked`, `banned`, `membership`, `shutdown` or `destroyed`.",
      node: "The command, or the pubsub node.",
      event: "The kind of pubsub event: `item`, `retract`, `purge`, `delete`, `configuration` or `subscription`.",
      item: "The pubsub item's id.",
      answered_by: "On the answer to a sink's request: who was asked.",
      note: "On the answer to a command: its notes.",
      name: "The name of a request's payload element.",
      namespace: "The namespace of a request's or an item's payload.",
    },
    subject: ["from"],
    headerNames: "listed",
    redelivery:
      "With stream management, a stanza is acknowledged only once the flow has finished it, and the server stores an unfinished chat message for the next session. (Prosody keeps the last 500 stanzas, and returns them to their senders instead if the account has another session.) When more than 2,000 stanzas are unfinished, the oldest are acknowledged early, because servers end such a session. Room messages, presence, events and requests are not sent again.",
  },
  sink: {
    settings: sinkSettings,
    initial: (_connection, isFedByIt) => (isFedByIt ? { action: "reply" } : {}),
    contentType: () => "text/plain",
    confirmed:
      "The account's server has acknowledged the stanza by stream management, or has answered a ping sent after it. A room message is confirmed when the room sends it back; a publish or request, when its result arrives.",
    describe({ action = "message", rooms, to, node, query }, connection) {
      const targets = listOf(to, rooms ?? (to === undefined ? connection.rooms : undefined)).join(", ");
      if (action === "message") return targets;
      if (action === "join" || action === "leave") return `${action} ${targets}`;
      return [action, query, node, to && `to ${listOf(to).join(", ")}`].filter(Boolean).join(" ");
    },
    check: checkSink,
    touches: ({ rooms, to, service }) => reached(rooms, to, service),
  },
  tasks,
  examples,
  describe({ jid = "", rooms }) {
    const [room, ...others] = listOf(rooms);
    if (room === undefined) return jid;
    return `${jid} in ${others.length > 0 ? `${others.length + 1} rooms` : room.split("@")[0]}`;
  },
  check: checkConnection,
  watch({ jid, rooms }) {
    const reads = listOf(rooms).length > 0;
    const note = reads
      ? "It joins its rooms and lists their messages. Direct messages stay on the server."
      : "Reading would take the account's messages off the server. Wire it to read.";
    // A server gives a session of negative priority no messages for the account, and one resource to one session.
    return { reads, note, settings: { priority: -1, resource: undefined, jid: jid?.split("/")[0] } };
  },
  identity({ jid = "", resource }) {
    const [account, inJid] = jid.split(/\/(.*)/);
    const chosen = resource ?? inJid;
    return chosen ? { setting: resource ? "resource" : "jid", key: `${account}/${chosen}` } : undefined;
  },
  replicaHazard({ rooms, subscribe = [] }, { wired }) {
    if (wired.has("main") && listOf(rooms).length > 0) return "Every replica receives each room message.";
    if (wired.has("event") && subscribe.length > 0) return "Every replica receives each pubsub event.";
    if (wired.has("main")) return "The server may give a chat message to every replica.";
    return wired.has("presence") ? "Every replica receives each presence." : undefined;
  },
  touches: ({ jid, service, rooms, roster = [], publish = [], subscribe = [] }) => [
    { action: "connect", target: serverOf(jid, service), note: "or another host of that domain, if it redirects" },
    ...reached(
      rooms,
      ...roster.map((contact) => contact.jid),
      ...[...publish, ...subscribe].map((node) => node.service),
    ),
  ],
});
