import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "http",
  title: "HTTP",
  summary: "Takes webhooks in and sends requests out.",
  help: "",
  icon: "globe",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
