import * as z from "zod";
import {
  checkWritablePath,
  errorAt,
  field,
  findingsAt,
  formatName,
  oneOrMany,
  stepSpec,
  stringifyJson,
  warningAt,
} from "../../engine/kit/spec.ts";

export const spec = stepSpec({
  kind: "sink",
  type: "sink",
  title: "Sink",
  summary: "Sends a message through a connection.",
  help: `A sink sends its \`body\`, or else the message's \`data\`. Unchanged data is sent byte for byte.
As \`raw\`, an object is sent as JSON. The values that a text body inserts are
[escaped for where they land](../language.md#escaping). A body that is only a missing value fails the message.

The connection adds settings of its own, such as \`routingKey\` or \`rooms\`; its page lists them. Any of them may hold
\`{{ }}\`. One whose value is missing is left unset, unless it says where to send: then the message fails.

Where a send has an answer, such as an HTTP response, that leaves by the main port in place of the message. With
\`into\`, the message goes on as it was, with the answer's data at that path.

With a list of connections of one type, the sink sends through one that is up. If that one drops, what it has not
confirmed moves to another.`,
  icon: "send",
  keywords: ["send", "publish", "output", "write", "reply"],
  settings: z.strictObject({
    connection: field(oneOrMany(z.string().min(1)), {
      title: "Connection",
      description: "The connection to send through, or several to choose from.",
      widget: "connection",
    }),
    body: field(z.unknown().optional(), {
      title: "Body",
      description: "What to send: text or an object, with `{{ }}` for values. Default: the message's data.",
      placeholder: "The message's data",
      widget: "template",
    }),
    format: field(formatName.optional(), { title: "Format", description: "Default: the connection's format." }),
    escapeMarkup: field(z.boolean().optional(), {
      title: "Escape & < > in values",
      description: "For text in JSON that is read as markup, as by Slack, Telegram or a mail API.",
      section: "Advanced",
    }),
    into: field(z.string().min(1).optional(), {
      title: "Put the answer in",
      description: "Keeps the message, and puts the answer's data here. By default the answer replaces the message.",
      placeholder: "vars.answer",
      widget: "path",
      section: "Answer",
    }),
    headersInto: field(z.string().min(1).optional(), {
      title: "Put its headers in",
      description: "With `into`: where the answer's headers go, such as its `status`.",
      placeholder: "vars.response",
      widget: "path",
      section: "Answer",
    }),
  }),
  examples: [
    {
      title: "Print a line for each order",
      nodes: {
        io: { type: "stdio", format: "json" },
        tell: { type: "sink", from: ["io"], connection: "io", body: "Order {{ data.id }}", format: "raw" },
      },
    },
  ],
  writes: ({ into, headersInto }) => [into, headersInto].flatMap((path) => (path === undefined ? [] : { path })),
  describe: ({ body }) => (body === undefined ? "the data" : typeof body === "string" ? body : stringifyJson(body)),
  check({ connection, body, escapeMarkup, into, headersInto }) {
    const findings = Object.entries({ into, headersInto }).flatMap(([key, path]) =>
      findingsAt([key], checkWritablePath(path ?? "")),
    );
    if (Array.isArray(connection) && connection.length === 0)
      findings.push(errorAt("connection", "The list is empty.", "Choose a connection."));
    if (headersInto !== undefined && into === undefined)
      findings.push(
        errorAt("headersInto", "The answer replaces the message, headers included.", 'Set "into" too, or remove this.'),
      );
    if (escapeMarkup && body === undefined)
      findings.push(
        warningAt(
          "escapeMarkup",
          "This applies only to the values of a body.",
          'Write the message in "body", with {{ }} for its values.',
        ),
      );
    return findings;
  },
});
