import * as z from "zod";
import type { Reach } from "../../engine/flow/graph/reach.ts";
import type { Flow } from "../../engine/flow/model.ts";
import type { Variable } from "../../engine/flow/variables/variables.ts";
import { flowParam, method } from "./method.ts";

export interface ReviewedConnection extends Reach {
  /** Whether the user has yet to review its current settings, or a command that it runs. */
  unseen: boolean;
}

/** What a flow needs before its connections can open. */
export interface RunRequirements {
  /** Present where the user must first review what the flow accesses. Paths are absolute, and variables filled in. */
  review?: ReviewedConnection[];
  /** Each variable, and where its value would come from. */
  variables: (Variable & { source: "secrets" | "environment" | "default" | "unset" })[];
}

/** Some agents, or one connection. */
const part = z.union([
  z.strictObject({ agents: z.array(z.string()) }),
  z.strictObject({ agent: z.string(), node: z.string() }),
]);
export type Part = z.output<typeof part>;

export const reviewMethods = {
  /** With `always`, the review is returned even if none is required. */
  "review.check": method({
    flow: flowParam,
    only: part.optional(),
    always: z.boolean().default(false),
  }).returns<RunRequirements>(),
  "review.approve": method({ flow: flowParam, only: part.optional() }).returns<void>(),
  /** Marks pasted nodes as untrusted, and returns them with their secrets moved to the store. */
  "review.pasted": method({ flow: flowParam }).returns<Flow>(),
};
