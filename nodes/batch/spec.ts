import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "batch",
  title: "Batch",
  summary: "Gathers messages into a list.",
  help: "",
  icon: "layers",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
