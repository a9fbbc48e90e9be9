import { defineConnection } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

export const node = defineConnection(spec, () => {
  throw new Error("Not built yet.");
});
