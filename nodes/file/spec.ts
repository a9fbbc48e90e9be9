import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "file",
  title: "File",
  summary: "Reads a file once, or follows it as it grows.",
  help: "",
  icon: "file-text",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
