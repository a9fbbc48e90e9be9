import { connectionSpec } from "../../engine/kit/spec.ts";
import { parseBrokerUrl } from "./broker-url.ts";
import { checkMqtt, checkSink } from "./check.ts";
import { filtersOf, settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";
import { isShared, withoutGroup } from "./topics.ts";

const help = `Supports MQTT 5 or 3.1.1 over TCP, TLS or a WebSocket.

Unless \`version\` is set, it tries 5, and uses 3.1.1 with a warning if the broker refuses 5, or hangs up on 5 while it answers
3.1.1. A sink that sets an MQTT 5 property then fails its messages. A connection with a \`$share\` filter does not fall back.
Filters are subscribed eight at a time, which is AWS IoT's limit.

### Delivery

A message at QoS 1 or 2 is acknowledged once the flow has finished it, in the order of arrival, with up to \`prefetch\` in flight at a
time. A failure that no \`error\` port handles is stored as a failed message, and then acknowledged.

A message that the broker sends again, on the same connection or after a reconnect, is recognised by its packet id and
content, and is handled once. It is handled again after a restart of the agent, and where a QoS 1 acknowledgement was lost
and the broker is not known to count its packet ids upwards.

A message that was published or subscribed to at QoS 0 has no acknowledgement. While the flow is busy, 10,000 of them or
32 MiB wait. Then reading pauses, and the broker may discard them; if this connection is itself waiting for the broker's
confirmations, it keeps reading and drops them with a warning.

### Overlapping filters

One publish is one message, however many filters match it, and two equal publishes are two.

| Filters | Subscription |
| --- | --- |
| One covers the other: \`home/#\`, \`home/power\` | Only the wider one |
| They overlap in part: \`a/+/c\`, \`a/b/#\` | Both. Subscription identifiers tell the copies apart. |
| The same, in 3.1.1 or on a broker without those identifiers | One that covers both, \`a/+/#\`, and other topics are ignored. They still use the network and the broker's queue. If the broker refuses it, both are used, with a warning. |

Without identifiers, a \`$share\` filter and one outside its group each bring their own copy.

### Refused publishes

While the broker is unreachable, busy or over a quota, publishes wait. One that it refuses fails alone, and the rest go on.
Some brokers refuse a message that is too large or not allowed only by disconnecting. The unconfirmed messages are then
sent one at a time, and the one that keeps ending the connection while others get through fails. That takes a few
reconnects, in which a QoS 1 message may be published twice. At QoS 2 a persistent session prevents that.

At QoS 0 nothing is confirmed: a refused message is lost without a failure, and so are those written just after it. A 3.1.1
broker may also acknowledge a message and discard it, as Mosquitto does with one over its \`message_size_limit\`.

### Sessions

A connection that subscribes has a persistent session, so the broker queues its messages while the agent is offline, up to the
broker's own limit. A filter that is taken out of \`subscribe\` is unsubscribed at the next start. Retained messages are read
when the agent starts, and after a reconnect only if the broker has lost the session.

Of flow files in one folder that have the same agent name, node name and broker, the first to run has the default client id,
and the others put their file's name in it. Flows in other folders or on other machines need a \`clientId\` each, or they take
each other's messages.

A broker allows one connection for each client id, so a second run in one folder is refused. Give each copy of an agent its own \`clientId\` or replica name, and
subscribe to \`$share/GROUP/FILTER\` to spread the messages between them. The broker keeps giving a stopped replica its
share until the session expires, so a replacement must have the same name. When you remove a replica for good, end its
session by connecting once with its client id and a clean start: \`mosquitto_sub -i CLIENT_ID -t any -E\`. That discards
what the session holds, so pause the publishers and let the replica finish first.

In the editor, a connection with no wire and no sink is [only watched](../debugging.md#watching-a-source): it uses a
temporary session and a random client id, so a broker that allows only certain ids refuses it.

### Requests

To answer an MQTT 5 request, publish to \`{{ headers.response_topic }}\`. Its correlation data is sent with the reply.`;

function brokerName(url: string): string {
  return parseBrokerUrl(url)?.name ?? url.replace(/\/\/.*@/, "//").replace(/\?.*/, "");
}

export const spec = connectionSpec({
  type: "mqtt",
  title: "MQTT",
  summary: "Subscribes and publishes on an MQTT broker.",
  help,
  icon: "radio-tower",
  keywords: ["mosquitto", "iot", "broker", "topic", "subscribe", "publish"],
  settings,
  initial: { url: "mqtt://localhost:1883", format: "auto" },
  source: {
    ports: [{ name: "main", description: "Each message on a subscribed topic." }],
    headers: {
      topic: "The topic that it was published to.",
      qos: "The quality of service at which it came.",
      retained: "`true` if the broker had kept it from before the subscription.",
      redelivered: "`true` if the broker may have sent it before.",
      properties: "Its user properties, if it has any.",
      content_type: "Its content type, if it has one.",
      response_topic: "Where its sender wants an answer, if anywhere.",
      correlation: "Its correlation data, if it has any.",
    },
    subject: ["topic"],
    headerNames: "listed",
    redelivery: "At QoS 1 or 2 in a persistent session, the broker sends it again. Otherwise it is lost.",
  },
  declaresContent: true,
  sink: {
    settings: sinkSettings,
    contentType: ({ contentType }) => contentType,
    answers: () => false,
    confirmed:
      "The broker has acknowledged it (PUBACK at QoS 1, PUBCOMP at QoS 2), whether or not anyone subscribes. " +
      "At QoS 0: the operating system has taken the bytes.",
    describe: ({ topic = "no topic", retain }) => (retain === true ? `${topic}, retained` : topic),
    check: checkSink,
  },
  tasks,
  examples: [
    {
      title: "Raise a retained alarm when a room is hot",
      nodes: {
        broker: { type: "mqtt", url: "${MQTT_URL}", subscribe: "sensors/+/temperature", format: "json" },
        hot: { type: "guard", from: ["broker"], when: { "data.celsius": { gt: 30 } } },
        alarm: { type: "sink", from: ["hot"], connection: "broker", topic: "alarms/{{ data.room }}", retain: true },
      },
    },
    {
      title: "Answer requests, shared between replicas",
      nodes: {
        broker: { type: "mqtt", url: "mqtts://example.org", subscribe: "$share/workers/ping" },
        pong: {
          type: "sink",
          from: ["broker"],
          connection: "broker",
          topic: "{{ headers.response_topic }}",
          body: "pong",
        },
      },
    },
  ],
  describe: (written) => filtersOf(written).join(", ") || brokerName(written.url ?? "no broker"),
  check: checkMqtt,
  watch(written) {
    const subscribe = [...new Set(filtersOf(written).map(withoutGroup))];
    if (subscribe.length === 0) return undefined;
    return {
      reads: true,
      note: "It gets copies in a temporary session, and takes nothing from other subscribers.",
      settings: { subscribe, persistent: false, clientId: undefined, will: undefined },
    };
  },
  touches: ({ url }) => (url === undefined ? [] : [{ action: "connect", target: brokerName(url) }]),
  identity: ({ url = "", clientId }) =>
    clientId ? { setting: "clientId", key: `${brokerName(url)} ${clientId}` } : undefined,
  replicaHazard(written, { reads }) {
    if (!reads || filtersOf(written).every(isShared)) return undefined;
    return "Each replica gets every message. Subscribe to $share/GROUP/FILTER to spread them.";
  },
  scaling(written, { agent, node, reads }) {
    const filters = filtersOf(written);
    if (written.persistent === false || filters.length === 0) return { keepsState: reads };
    const clientId = `${written.clientId || `swarmwire.${agent}.${node}`}.REPLICA`;
    const end = `End its session, which discards what that holds: mosquitto_sub -i ${clientId} -t any -E`;
    return {
      lastingName: true,
      keepsState: true,
      whyNot: "the broker keeps queueing messages for a replica that has been removed, until its session expires.",
      onRemoval: filters.some(isShared) ? `Its session keeps taking a share of the messages. ${end}` : end,
    };
  },
});
