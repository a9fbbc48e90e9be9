import { connectionSpec } from "../../engine/kit/spec.ts";
import { brokersOf } from "./address.ts";
import { ackTimeout, check } from "./check.ts";
import { checkLoop } from "./loop.ts";
import { replicaHazard, scaling } from "./replicas.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";
import { isStream } from "./topology.ts";
import { watch } from "./watch.ts";

const help = `
Reads a queue on RabbitMQ, and publishes to its exchanges, over AMQP 0-9-1.

### The URL

\`amqp://user:password@host:5672/vhost\`, or \`amqps://\` for verified TLS. The scheme may be left out, as in qswarm.
With no login it is \`guest\`, and with no virtual host it is \`/\`. A password may hold any character, percent-encoded or
not. Only an \`@\` after the host must be encoded, and a \`/\`, \`?\` or \`#\` that follows a password's leading digits.
For a cluster, list its nodes, \`amqp://user:password@a,b,c/vhost\`: they are tried in turn.
The query string may contain \`heartbeat\` (seconds), \`server_name_indication\`, and
\`auth_mechanism=external\` to log in with the client certificate.

### What is declared

The exchange, if one is named. A connection that reads also declares its queue, the bindings, and the queue for dead
letters. All are declared again after each reconnect, and when the queue is deleted while it is being consumed.

An exchange or queue that exists with other options is used as it is, unless the flow asks for a type or options of its
own: then the node shows the difference and waits. One that the login may use but not configure is used as it is.

A binding lasts as long as its queue. After you take a key out of \`bind\`, remove that binding on the broker too.

With no \`exchange\`, the connection reads a plain queue, and its sinks send to the queue named by their \`routingKey\`,
or else by \`queue\`.

### With no wire

In the editor, a connection with no wire and no sink [shows what arrives](../debugging.md#watching-a-source) and takes nothing.

| Settings | What it does |
| --- | --- |
| An exchange and binding keys | Binds a temporary queue of its own, which gets copies of new messages. It does not declare the flow's queue. |
| A classic queue with no consumer | Gets the first 20 messages and gives them back at once, in order. The broker marks them as redelivered. |
| A stream | Follows it, and saves no offset |
| A queue that has a consumer, or a quorum queue | Reads nothing, and says so on its card |

A hash exchange, or one with an \`alternateExchange\`, gets no temporary queue: the flow's queue is looked at instead.
While a temporary queue is bound, a message that only it matches counts as routed. So its publisher does not get it back,
and an alternate exchange that the flow does not name does not get it.

### Relaying

A message that a sink passes on keeps its body, properties and headers byte for byte, with each header's AMQP type.
Changing one header leaves the others as they were. A sink with a \`body\`, or one that converts the format, sets a
new content type. A message that did not come from AMQP is sent as persistent.

These are left out:

| Left out | Because |
| --- | --- |
| \`CC\`, \`BCC\` | The broker would route by them again. One that the flow sets or changes, or lists in a sink's \`headers\`, is sent. |
| \`x-delivery-count\`, \`x-acquired-count\`, \`x-stream-offset\` | They describe one delivery from one queue |
| A \`userId\` other than the sink's own login | The broker would refuse it |

In \`headers\`, a 64-bit integer keeps its digits, and a timestamp is a number of seconds.

### When the broker refuses a publish

| Cause | Result |
| --- | --- |
| A topic permission forbids the routing key; the message is too large; a property is invalid; no queue is bound | That message fails, and the rest go on |
| The exchange was deleted | It is declared again, with this connection's own bindings, and the message is sent again |
| The exchange is internal, may not be written to, or cannot be declared; a queue is full | Messages wait, and the node says why |

A refusal closes the channel, so earlier messages that were not confirmed yet are sent once more. To avoid that, a
message is sent alone if it is the largest so far above 64 KiB, or has a new routing key: the first 32 keys, and the next
1,000 after a refusal.

A reply to \`amq.rabbitmq.reply-to\` (direct reply-to) needs a connection with no \`exchange\`. Before RabbitMQ 4.2 the
broker does not say whether the caller is still there, so such a reply always counts as delivered.

### Dead letters

A message that fails with no \`error\` port wired is published to the dead-letter queue, and is acknowledged only once
the broker has confirmed that, so the login needs write permission on the default exchange. It goes as it was received,
persistent, with these headers added:

| Header | Description |
| --- | --- |
| \`error\`, \`error_node\` | The cause, and the node at which it failed |
| \`x-failed-id\`, \`x-failed-at\` | An id of its own, and the time in ISO 8601 |
| \`x-original-exchange\`, \`x-original-routing-key\` | Where it was first sent |
| \`x-original-NAME\` | Its \`expiration\`, \`user-id\`, \`CC\`, \`x-stream-offset\` or a header of this table, saved under this name if it had one |

While the broker refuses a dead letter, the message stays unacknowledged and the node says why.

The editor lists dead letters by taking them and giving them back, in order. On a quorum queue before RabbitMQ 4.3 that
counts as a delivery, so every fourth look publishes the whole queue to itself to reset the counts.

### Delivery limits

A quorum queue counts each restart, reconnect and consumer timeout against the messages that were unacknowledged, and
deletes them at its delivery limit: 20 by default from RabbitMQ 4.0. So a message that has come back three times is
published to its queue again, and the original is acknowledged once that is confirmed. The flow sees the same routing
key, properties and headers. The copy goes to the back of the queue, and its lifetime starts again. Other programs that
read the queue see the queue's name as its routing key, and the header \`x-swarmwire-original\`.

This needs write permission on the default exchange, and room in the queue. A client cannot see a policy, so if the limit
is below 5, give it in \`deliveryLimit\`: messages are then published again at half of it. A higher value keeps the order
through more restarts, and -1 turns this off. It is also off where \`queueOptions\` has both \`x-delivery-limit\` and a
dead-letter exchange. An \`x-delivery-limit\` of -1 is left out before RabbitMQ 4.0, where it would not mean "no limit".

### Streams

With \`queueType: "stream"\`, or a queue that is a stream already, the offset of the first unfinished message is saved in
the state folder. Reading goes on from there after a reconnect or a restart. The first run starts at the stream's end, or
at \`x-stream-offset\` in the \`arguments\` of \`consumeOptions\`, such as \`"first"\`. A saved offset wins over that: delete
the connection's state file to start again. A stream that was deleted and made again is read from its start,
unless it has the same content where reading stopped. Messages that its retention drops unread get a warning.

A stream ignores rejections, so with \`deadLetter: "reject"\` its failures are stored as failed messages.

### Replicas

| To get | Set | What happens |
| --- | --- | --- |
| More throughput, and no single point of failure | \`queueType: "quorum"\`, every node in \`url\` | Replicas compete for one queue, in no overall order. What a replica held when it died goes to the others. |
| Order, with failover | \`singleActiveConsumer: true\` | One replica reads and the others stand by. All show as ready: the broker does not say which is active. |
| Each key on one replica, for \`dedupe\` and \`batch\` | \`exchangeType: "x-consistent-hash"\`, \`perReplica: true\` | Each replica reads \`QUEUE.REPLICA\`, and the routing key picks the queue. |

A queue's type and single active consumer are fixed when it is first declared. With \`perReplica\`, give each a
\`--replica\` name that stays the same across restarts: a replica's share waits in its queue until one of that name returns, or the queue is deleted.
Adding or removing a queue moves some keys.

### Limits

RabbitMQ delivers a message again once it has been unacknowledged for its \`consumer_timeout\`, 30 minutes by default.
\`check\` warns where a \`delay\`, \`batch\` or \`throttle\` can hold one that long. Keep \`prefetch\` small enough for the
slowest sink to work through in that time. Reading and publishing use separate connections,
so acknowledgements still flow while the broker blocks publishers.
`.trim();

const url = "${AMQP_URL}";

export const spec = connectionSpec({
  type: "amqp",
  title: "RabbitMQ",
  summary: "Reads a queue and publishes to an exchange on an AMQP broker.",
  help,
  icon: "rabbit",
  keywords: ["amqp", "queue", "broker", "exchange", "publish", "consume"],
  settings,
  source: {
    ports: [{ name: "main", description: "Each message from the queue." }],
    headers: {
      routing_key: "The key that it was published with. The message's own headers are beside it, unchanged.",
      amqp: "With `withProperties`: `exchange`, `redelivered`, and its properties under the same names as in a sink's settings.",
    },
    subject: ["routing_key"],
    deadLetters: true,
    redelivery:
      "The broker delivers it again, so it may arrive twice. Not with `ack: false`, nor from a private queue, which is deleted on disconnect.",
  },
  declaresContent: true,
  savesPosition: isStream,
  sink: {
    settings: sinkSettings,
    contentType: ({ properties }) => (typeof properties?.contentType === "string" ? properties.contentType : undefined),
    dottedNames: true,
    answers: () => false,
    confirmed:
      "The broker has routed it to at least one queue, for every routing key, and each of those queues has it: on disk if it is persistent and the queue durable, and on a majority of nodes in a quorum queue. A message that no queue is bound for fails. One that a full queue refuses is sent again later.",
    describe({ routingKey }, { exchange, queue }) {
      const keys = [routingKey ?? (exchange ? [] : (queue ?? []))].flat().join(", ");
      return [exchange, keys].filter(Boolean).join(": ");
    },
    check: checkLoop,
  },
  initial: { format: "auto" },
  tasks,
  examples: [
    {
      title: "Pass large orders on to another exchange",
      nodes: {
        orders: { type: "amqp", url, exchange: "orders", bind: ["order.#"], format: "json" },
        big: { type: "guard", from: ["orders"], when: { "data.total": { gt: 100 } } },
        urgent: { type: "amqp", url, exchange: "urgent", format: "json" },
        publish: { type: "sink", from: ["big"], connection: "urgent", routingKey: "order.big" },
      },
    },
    {
      title: "Print what matches on a headers exchange",
      nodes: {
        reports: {
          type: "amqp",
          url,
          exchange: "documents",
          exchangeType: "headers",
          bindArguments: { "x-match": "all", kind: "report", language: "en" },
        },
        out: { type: "stdio" },
        print: { type: "sink", from: ["reports"], connection: "out" },
      },
    },
    {
      title: "Answer requests from a quorum queue",
      nodes: {
        requests: { type: "amqp", url, queue: "sums", queueType: "quorum", withProperties: true, format: "json" },
        answer: {
          type: "sink",
          from: ["requests"],
          connection: "requests",
          body: { sum: "{{ data.a + data.b }}" },
          routingKey: "{{ headers.amqp.replyTo }}",
        },
      },
    },
  ],
  describe({ exchange, bind, queue }) {
    if (!exchange) return queue ? `queue ${queue}` : "default exchange";
    return [exchange, [bind ?? []].flat().join(", ")].filter(Boolean).join(": ");
  },
  check,
  watch,
  ackTimeout,
  replicaHazard,
  scaling,
  touches: ({ url }) => (url === undefined ? [] : brokersOf(url).map((target) => ({ action: "connect", target }))),
});
