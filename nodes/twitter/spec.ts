import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "twitter",
  title: "X (Twitter)",
  summary: "Follows keywords, people and lists on X, and posts.",
  help: "",
  icon: "at-sign",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
