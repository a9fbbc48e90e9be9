/** What compiling a node takes from the nodes before and behind it. */
import type { Vertex } from "../../flow/graph/graph.ts";
import type { Assigned, Use } from "../../language/types.ts";
import { assignedBefore } from "./assigned.ts";
import type { Plan } from "./plan.ts";
import type { OnTrail } from "./trails.ts";
import { sinkUsesOf } from "./uses.ts";

export interface Wiring {
  assigned: Assigned;
  uses: ReadonlyMap<string, Use>;
}

/** `texts` are its templates, if it is a sink. */
export function wiringOf(own: Vertex, texts: unknown, plan: Plan): Wiring {
  const along = ({ trail, vertex, body = vertex }: OnTrail): Wiring => ({
    assigned: assignedBefore(vertex, texts, trail),
    uses: sinkUsesOf(body, trail),
  });
  const alone = { trail: plan, vertex: own };
  try {
    return along(plan.throughQueues(own.name) ?? alone);
  } catch {
    // An agent that does not run has not been checked, and a mistake in it must not stop this one.
    return along(alone);
  }
}
