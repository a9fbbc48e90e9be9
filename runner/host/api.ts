/** The one API between the editor and the host. Pure: the editor imports it too. */
import type * as z from "zod";
import { type DocumentEvents, documentMethods } from "./api/documents.ts";
import { exportMethods } from "./api/export.ts";
import { type InsightEvents, insightMethods } from "./api/insight.ts";
import type { ResultOf } from "./api/method.ts";
import { reviewMethods } from "./api/review.ts";
import { type RunEvents, runMethods } from "./api/run.ts";
import { secretsMethods } from "./api/secrets.ts";
import { type WindowEvents, windowMethods } from "./api/window.ts";

export const methods = {
  ...windowMethods,
  ...documentMethods,
  ...exportMethods,
  ...reviewMethods,
  ...secretsMethods,
  ...runMethods,
  ...insightMethods,
};

export type MethodName = keyof typeof methods;
export type Params<Name extends MethodName> = z.input<(typeof methods)[Name]["params"]>;
export type Result<Name extends MethodName> = ResultOf<(typeof methods)[Name]>;

/** What the host tells the editor unasked. */
export type Events = WindowEvents & DocumentEvents & RunEvents & InsightEvents;
export type EventName = keyof Events;
export type Emit = <Name extends EventName>(event: Name, payload: Events[Name]) => void;
