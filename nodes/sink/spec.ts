import * as z from "zod";
import { field, formatName } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "sink",
  type: "sink",
  title: "Sink",
  summary: "Sends a message through a connection.",
  help: "",
  icon: "send",
  settings: z.strictObject({
    connection: field(z.string(), {
      title: "Connection",
      description: "The connection to send through.",
      widget: "connection",
    }),
    body: field(z.unknown().optional(), {
      title: "Body",
      description: "What to send. Default: the message's data.",
      widget: "template",
    }),
    format: field(formatName.optional(), { title: "Format", description: "Default: the connection's format." }),
  }),
  examples: [],
  describe: () => "",
});
