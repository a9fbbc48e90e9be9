import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "amqp",
  title: "RabbitMQ",
  summary: "Consumes from and publishes to an AMQP broker.",
  help: "",
  icon: "rabbit",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
