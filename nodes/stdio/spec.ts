import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "stdio",
  title: "Standard I/O",
  summary: "A line a message, from standard input and to standard output.",
  help: "",
  icon: "terminal",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
