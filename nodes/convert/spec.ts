import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "convert",
  title: "Convert",
  summary: "Converts between JSON, XML, CSV, text and base64.",
  help: "",
  icon: "repeat",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
