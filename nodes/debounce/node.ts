import { defineFilter } from "../../engine/kit/run.ts";
import { createLastMessage } from "./last-message.ts";
import { createSilenceAlert } from "./silence.ts";
import { spec } from "./spec.ts";

export const node = defineFilter(spec, (settings, context) =>
  (settings.silence ? createSilenceAlert : createLastMessage)(settings, context),
);
