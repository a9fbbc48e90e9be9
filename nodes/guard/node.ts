import { defineGuard } from "../../engine/runtime/node-type.ts";
import { spec } from "./spec.ts";

export const node = defineGuard(spec, ({ when }, { language }) => language.condition(when));
