import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "script",
  title: "Script",
  summary: "Changes a message with JavaScript.",
  help: "",
  icon: "code",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
