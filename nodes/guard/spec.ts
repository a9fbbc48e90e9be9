import * as z from "zod";
import { field } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "guard",
  type: "guard",
  title: "Guard",
  summary: "Lets matching messages through.",
  help: "",
  icon: "split",
  settings: z.strictObject({
    when: field(z.unknown(), {
      title: "Condition",
      description: "A match leaves by the main port, the rest by `else`.",
      widget: "condition",
    }),
  }),
  examples: [],
  describe: () => "",
});
