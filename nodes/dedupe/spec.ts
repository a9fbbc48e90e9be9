import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "dedupe",
  title: "Dedupe",
  summary: "Drops messages that it has seen before.",
  help: "",
  icon: "copy-minus",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
