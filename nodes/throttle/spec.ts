import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "throttle",
  title: "Throttle",
  summary: "Limits how many messages pass in a period.",
  help: "",
  icon: "gauge",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
