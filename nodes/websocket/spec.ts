import * as z from "zod";
import { connectionSpec } from "../../engine/kit/spec.ts";

export const spec = connectionSpec({
  type: "websocket",
  title: "WebSocket",
  summary: "Not built yet.",
  help: "",
  icon: "arrow-left-right",
  settings: z.strictObject({}),
  examples: [],
  describe: () => "",
  touches: () => [],
});
