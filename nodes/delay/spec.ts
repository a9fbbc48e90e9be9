import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "delay",
  title: "Delay",
  summary: "Holds each message for a while.",
  help: "",
  icon: "hourglass",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
