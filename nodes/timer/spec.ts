import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "timer",
  title: "Timer",
  summary: "Makes a message at an interval or on a schedule.",
  help: "",
  icon: "timer",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
