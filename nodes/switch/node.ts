import { defineGuard } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

export const node = defineGuard(spec, ({ cases, all }, { language }) => ({
  cases: cases.map(({ port, when }) => ({ port, condition: language.condition(when) })),
  all,
}));
