import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "split",
  title: "Split",
  summary: "Makes a message of each piece.",
  help: "",
  icon: "scissors",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
