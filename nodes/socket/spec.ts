import * as z from "zod";
import { formatField } from "../../engine/flow/fields.ts";
import { connectionSpec } from "../../engine/flow/spec.ts";

export const spec = connectionSpec({
  type: "socket",
  title: "Socket",
  summary: "Talks TCP, TLS, UDP or a Unix socket, as client or server.",
  help: "",
  icon: "cable",
  settings: z.strictObject({ format: formatField }),
  source: { ports: [{ name: "main", description: "Each message." }], headers: {}, redelivery: "" },
  sink: { settings: z.strictObject({}), confirmed: "" },
  examples: [],
  describe: () => "",
  touches: () => [],
});
