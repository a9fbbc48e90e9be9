/** The one API between the editor and the host. Pure: the editor imports it too. */
import type * as z from "zod";
import { type DebugEvents, debugMethods } from "./debug.ts";
import { type DocumentEvents, documentMethods } from "./documents.ts";
import { exportMethods } from "./export.ts";
import { type FailedEvents, failedMethods } from "./failed.ts";
import type { ResultOf } from "./method.ts";
import { reviewMethods } from "./review.ts";
import { type RunEvents, runMethods } from "./run.ts";
import { secretsMethods } from "./secrets.ts";
import { valuesMethods } from "./values.ts";
import { type WindowEvents, windowMethods } from "./window.ts";

export const methods = {
  ...windowMethods,
  ...documentMethods,
  ...exportMethods,
  ...reviewMethods,
  ...secretsMethods,
  ...runMethods,
  ...debugMethods,
  ...failedMethods,
  ...valuesMethods,
};

export type MethodName = keyof typeof methods;
export type Params<Name extends MethodName> = z.input<(typeof methods)[Name]["params"]>;
export type Result<Name extends MethodName> = ResultOf<(typeof methods)[Name]>;

/** Events that the host pushes to the editor. */
export type Events = WindowEvents & DocumentEvents & RunEvents & DebugEvents & FailedEvents;
export type EventName = keyof Events;
export type Emit = <Name extends EventName>(event: Name, payload: Events[Name]) => void;
