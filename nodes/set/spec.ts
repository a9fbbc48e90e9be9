import * as z from "zod";
import { filterWhenField } from "../../engine/flow/fields.ts";
import { stepSpec } from "../../engine/flow/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "set",
  title: "Set",
  summary: "Sets and removes fields.",
  help: "",
  icon: "pencil",
  settings: z.strictObject({ when: filterWhenField }),
  examples: [],
  describe: () => "",
});
