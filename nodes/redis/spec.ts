import * as z from "zod";
import { connectionSpec } from "../../engine/kit/spec.ts";

export const spec = connectionSpec({
  type: "redis",
  title: "Redis",
  summary: "Not built yet.",
  help: "",
  icon: "database-zap",
  settings: z.strictObject({}),
  examples: [],
  describe: () => "",
  touches: () => [],
});
