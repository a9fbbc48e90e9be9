/** Messages that are left in a queue that no node has. */
import { counted } from "../../../base/counted.ts";
import type { Problem } from "../../../base/problem.ts";

export interface Stray {
  name: string;
  /** Unknown after a kill, while the file is not open. */
  messages: number | null;
  durable: boolean;
}

export function strayProblem({ name, messages, durable }: Stray): Problem {
  const amount = messages === null ? "may have messages" : `has ${counted(messages, "message")}`;
  const quoted = JSON.stringify(name);
  const [holder, node] = durable ? ["The state file", "a durable queue node"] : ["This run", "a queue node"];
  const fix = `To get them, give ${node} the "name" ${quoted}, and draw a wire from it.`;
  return {
    severity: "warning",
    message: `${holder} ${amount} in the queue ${quoted}, which this flow does not use.`,
    mend: durable ? fix : `${fix} They are in memory, and are lost when the flow stops.`,
  };
}
