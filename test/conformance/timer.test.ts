import { conformance } from "./suite.ts";

conformance("timer", {
  source: { network: false, redelivers: false, open: () => ({ settings: { every: "10ms" } }) },
});
