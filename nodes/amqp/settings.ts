import * as z from "zod";
import {
  duration,
  encodingField,
  field,
  formatField,
  maxBytesField,
  oneOrMany,
  retriesField,
  tlsFields,
} from "../../engine/kit/spec.ts";

/** AMQP's names and keys are "short strings". */
const shortText = (): z.ZodString =>
  z.string().refine((text) => text.length < 64 || new TextEncoder().encode(text).length <= 255, {
    error: "Shorten it: AMQP allows 255 bytes.",
  });

function optional<T extends z.ZodType>(schema: T, title: string, description: string): z.ZodOptional<T> {
  return field(schema.optional(), { title, description });
}

const table = (): z.ZodRecord<z.ZodString, z.ZodUnknown> => z.record(z.string(), z.unknown());
const count = (): z.ZodInt => z.int().nonnegative();

const exchangeOptions = z.strictObject({
  durable: field(z.boolean().default(true), { title: "Durable", description: "It survives a broker restart." }),
  autoDelete: optional(z.boolean(), "Auto-delete", "It is deleted when its last binding is removed."),
  internal: optional(z.boolean(), "Internal", "Only other exchanges may publish to it."),
  alternateExchange: optional(shortText(), "Alternate exchange", "Receives the messages that match no binding."),
  arguments: optional(table(), "Arguments", "More arguments, such as `hash-header`."),
});

const queueOptions = z.strictObject({
  durable: field(z.boolean().default(true), { title: "Durable", description: "It survives a broker restart." }),
  exclusive: optional(z.boolean(), "Exclusive", "Only this connection may use it, and it is deleted on disconnect."),
  autoDelete: optional(z.boolean(), "Auto-delete", "It is deleted, with its messages, when its last consumer leaves."),
  messageTtl: optional(count(), "Message lifetime", "Milliseconds after which a waiting message expires."),
  expires: optional(count(), "Queue lifetime", "Milliseconds without use after which the queue is deleted."),
  maxLength: optional(count(), "Max messages", "Beyond this the broker drops the oldest."),
  maxPriority: optional(count().max(255), "Max priority", "Makes it a priority queue."),
  deadLetterExchange: optional(
    shortText(),
    "Dead-letter exchange",
    "Where the broker sends what is rejected or expires.",
  ),
  deadLetterRoutingKey: optional(shortText(), "Dead-letter key", "The routing key for dead-lettered messages."),
  arguments: optional(table(), "Arguments", "More arguments, such as `x-overflow`."),
});

const consumeOptions = z.strictObject({
  exclusive: optional(z.boolean(), "Exclusive", "No other consumer may read the queue."),
  priority: optional(z.int(), "Priority", "Consumers with a higher priority are served first."),
  consumerTag: optional(shortText(), "Consumer tag", "The consumer's name on the broker."),
  arguments: optional(table(), "Arguments", "More arguments."),
});

export const settings = z.strictObject({
  url: field(z.string().min(1), {
    title: "URL",
    description: "The broker, login and virtual host. `amqps://` is TLS. Separate a cluster's hosts with commas.",
    placeholder: "amqp://user:password@localhost:5672/vhost",
    secret: "url",
  }),
  exchange: field(shortText().optional(), {
    title: "Exchange",
    description: "The queue is bound to it, and sinks publish to it. Without one, sinks send straight to a queue.",
    placeholder: "events",
  }),
  exchangeType: field(z.enum(["topic", "direct", "fanout", "headers", "x-consistent-hash"]).default("topic"), {
    title: "Exchange type",
    description: "How the exchange routes. `x-consistent-hash` needs RabbitMQ's plugin of that name.",
  }),
  exchangeOptions: field(exchangeOptions.optional(), {
    title: "Exchange options",
    description: "How the exchange is declared. Default: durable.",
    section: "Declaring",
  }),
  bind: field(oneOrMany(shortText()).optional(), {
    title: "Binding keys",
    description: "The routing keys to receive. On a topic exchange, `*` stands for one word and `#` for any number.",
    placeholder: "order.#",
  }),
  bindArguments: field(table().optional(), {
    title: "Binding arguments",
    description: "For a headers exchange: the headers to match, and `x-match` as `all` or `any`.",
    section: "Declaring",
  }),
  queue: field(shortText().min(1).optional(), {
    title: "Queue",
    description: "The queue to read. Default: `AGENT.NODE`.",
  }),
  queueType: field(z.enum(["classic", "quorum", "stream"]).optional(), {
    title: "Queue type",
    description:
      "A quorum queue is replicated across a cluster and survives the loss of a node. A stream also keeps what has been read. Default: the broker's.",
    section: "Replicas",
  }),
  deliveryLimit: field(z.int().min(-1).optional(), {
    title: "Delivery limit",
    description:
      "The delivery limit that the broker gives a quorum queue, or -1 for none. It changes nothing on the broker. Set it if the limit is below 5.",
    section: "Replicas",
  }),
  queueOptions: field(queueOptions.optional(), {
    title: "Queue options",
    description: "How the queue is declared. Default: durable, and shared by all who read it.",
    section: "Declaring",
  }),
  unique: field(z.boolean().default(false), {
    title: "Private queue",
    form: { role: "source" },
    description:
      "Read a queue private to this process, named with a UUID. It is deleted, with its messages, on disconnect.",
    section: "Consuming",
  }),
  perReplica: field(z.boolean().default(false), {
    title: "A queue per replica",
    form: { role: "source" },
    description: "Add the replica's name to the queue's, so that each replica has its own durable queue.",
    section: "Replicas",
  }),
  singleActiveConsumer: field(z.boolean().default(false), {
    title: "Single active consumer",
    form: { role: "source" },
    description: "One replica reads, in order, and another takes over when it disconnects.",
    section: "Replicas",
  }),
  consumeOptions: field(consumeOptions.optional(), {
    title: "Consumer options",
    form: { role: "source" },
    description: "How the queue is consumed.",
    section: "Consuming",
  }),
  ack: field(z.boolean().default(true), {
    title: "Acknowledge when finished",
    form: { role: "source" },
    description: "If off, a message is acknowledged as it is read, and is lost if the agent dies before sending it.",
    section: "Consuming",
  }),
  prefetch: field(z.int().min(1).max(65_535).default(1000), {
    title: "Prefetch",
    form: { role: "source" },
    description: "The maximum number of unacknowledged messages. Lower it for large messages or slow sinks.",
    section: "Consuming",
  }),
  consumerTimeout: field(duration().optional(), {
    title: "Consumer timeout",
    form: { role: "source" },
    description:
      "How long the broker lets a message stay unacknowledged. It changes nothing on the broker: the flow's waits are checked against it. Default: 30 minutes.",
    section: "Consuming",
    widget: "duration",
  }),
  deadLetter: field(shortText().min(1).optional(), {
    title: "Dead letters",
    description: "The queue for messages that fail. Default: `QUEUE.dead`. `reject` leaves them to the broker.",
    section: "Consuming",
  }),
  withProperties: field(z.boolean().default(false), {
    title: "Show properties",
    form: { role: "source" },
    description: "Put each message's properties, such as `replyTo` and `messageId`, in `headers.amqp`.",
    section: "Consuming",
  }),
  heartbeat: field(duration().default("15s"), {
    title: "Heartbeat",
    description: "A dead connection is detected within three heartbeat intervals.",
    section: "Limits",
    widget: "duration",
  }),
  ...tlsFields,
  maxBytes: maxBytesField,
  encoding: encodingField,
  retries: retriesField,
  format: formatField,
});

/** A number stands for its digits, because a template such as `{{ data.id }}` keeps its value's type. */
const textOrNumber = z.union([shortText(), z.number(), z.bigint()]);

const text = (title: string, description: string): z.ZodOptional<z.ZodNullable<typeof textOrNumber>> =>
  optional(textOrNumber.nullable(), title, description);

const properties = z.strictObject({
  persistent: optional(z.boolean(), "Persistent", "The broker writes it to disk."),
  deliveryMode: optional(z.int().min(1).max(2), "Delivery mode", "Persistence as AMQP's number: 2 is persistent."),
  contentType: text("Content type", "A MIME type."),
  contentEncoding: text("Content encoding", "Such as `gzip`."),
  priority: optional(count().max(255).nullable(), "Priority", "For a priority queue."),
  correlationId: text("Correlation id", "Identifies the request that this message replies to."),
  replyTo: text("Reply to", "The queue for the reply."),
  expiration: text("Expiration", "Milliseconds after which it expires in a queue."),
  messageId: text("Message id", "An id by which receivers can drop duplicates."),
  timestamp: optional(count().nullable(), "Timestamp", "Seconds since 1970."),
  type: text("Type", "The kind of message."),
  userId: text("User id", "The broker checks it against the login."),
  appId: text("Application id", "The sender's name."),
});

export const sinkSettings = z.strictObject({
  routingKey: field(oneOrMany(textOrNumber).optional(), {
    title: "Routing key",
    description: "One key, or a list to publish once with each. Default: the key that the message came with.",
    placeholder: "order.big",
    address: true,
  }),
  headers: field(table().optional(), {
    title: "Headers",
    description: "Sent in place of the message's headers.",
    section: "Message",
  }),
  properties: field(properties.optional(), {
    title: "Properties",
    description:
      "Merged over the message's original properties. `null` removes one. Text properties also take numbers.",
    section: "Message",
  }),
});

export type Settings = z.output<typeof settings>;
export type SinkSettings = z.output<typeof sinkSettings>;
