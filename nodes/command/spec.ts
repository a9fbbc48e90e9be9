import * as z from "zod";
import { connectionSpec } from "../../engine/kit/spec.ts";

export const spec = connectionSpec({
  type: "command",
  title: "Program",
  summary: "Not built yet.",
  help: "",
  icon: "square-terminal",
  settings: z.strictObject({}),
  examples: [],
  describe: () => "",
  touches: () => [],
});
