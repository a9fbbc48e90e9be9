import { type Problem, problemAt } from "../../base/problem.ts";
import type { Agent, Flow } from "../model.ts";
import { schemaOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { usesOf } from "./uses.ts";

function writesShared(agent: Agent, catalog: Catalog): boolean {
  return Object.values(agent.disabled ? {} : agent.nodes).some((node) => {
    const spec = catalog.get(node.type);
    if (node.disabled || !spec || spec.kind === "connection") return false;
    const { writes = [] } = usesOf(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
    return writes.some(({ path: [root] }) => root === "shared");
  });
}

/** Values that no node changes are the same in every replica. The flow must be expanded. */
export function checkSharedInReplicas({ shared, agents }: Flow, catalog: Catalog): Problem[] {
  if (!shared?.persist && !Object.values(agents).some((agent) => writesShared(agent, catalog))) return [];
  const problem = problemAt(["shared"], {
    severity: "warning",
    message: "Unsafe to replicate: Each replica has its own `shared`, so a change in one is not seen by the others.",
    fix: "Run one replica, or keep the values in a service that all of them use.",
  });
  return [{ ...problem, ofReplicas: true }];
}
