import * as z from "zod";
import { connectionSpec } from "../../engine/kit/spec.ts";

export const spec = connectionSpec({
  type: "email",
  title: "E-mail",
  summary: "Not built yet.",
  help: "",
  icon: "mail",
  settings: z.strictObject({}),
  examples: [],
  describe: () => "",
  touches: () => [],
});
