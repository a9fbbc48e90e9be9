import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "log",
  title: "Log file",
  summary: "Appends a line a message to a file.",
  help: "",
  icon: "scroll-text",
  settings: z.strictObject({ format: formatField }),
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
