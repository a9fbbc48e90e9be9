import * as z from "zod";
import { connectionSpec } from "../../engine/kit/spec.ts";

export const spec = connectionSpec({
  type: "sql",
  title: "SQL database",
  summary: "Not built yet.",
  help: "",
  icon: "database",
  settings: z.strictObject({}),
  examples: [],
  describe: () => "",
  touches: () => [],
});
