import { defineFilter } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

/** An instance is replaced by its subflow's nodes before a run. Passing messages on here would skip them unseen. */
export const node = defineFilter(spec, ({ use }) => {
  throw new Error(`The subflow ${JSON.stringify(use)} was not expanded.`);
});
