import { type Path, type Problem, problemAt } from "../../base/problem.ts";
import { nearest } from "../../base/suggest.ts";
import { formatPath } from "../../language/path.ts";
import type { Flow } from "../model.ts";
import { schemaOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { pathRepair } from "./repair.ts";
import { type Uses, usesOf } from "./uses.ts";

function stepsOf({ agents }: Flow, catalog: Catalog): { at: Path; uses: Uses }[] {
  return Object.entries(agents).flatMap(([agentName, agent]) =>
    Object.entries(agent.disabled ? {} : agent.nodes).flatMap(([name, node]) => {
      const spec = catalog.get(node.type);
      if (node.disabled || !spec || spec.kind === "connection") return [];
      const uses = usesOf(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
      return { at: ["agents", agentName, "nodes", name], uses };
    }),
  );
}

function sharedWrites(steps: readonly { uses: Uses }[]): string[] {
  return steps.flatMap(({ uses }) =>
    (uses.writes ?? []).flatMap(({ path }) => (path[0] === "shared" ? `${path[1]}` : [])),
  );
}

/** A field that nothing sets may still be given in the editor or by a program, so only a near miss is a typo. */
function checkNames(flow: Flow, steps: ReturnType<typeof stepsOf>): Problem[] {
  const names = new Set([...Object.keys(flow.shared?.initial ?? {}), ...sharedWrites(steps)]);
  return steps.flatMap(({ at, uses }) =>
    uses.sharedReads.flatMap(({ path: [, name], setting }) => {
      const meant = typeof name === "string" && !names.has(name) ? nearest(name, [...names]) : undefined;
      if (name === undefined || meant === undefined) return [];
      return problemAt([...at, ...setting], {
        severity: "warning",
        message: `Nothing sets ${formatPath(["shared", name])}.`,
        fix: `Did you mean ${formatPath(["shared", meant])}?`,
        repair: pathRepair(setting, ["shared", name], ["shared", meant]),
      });
    }),
  );
}

/** Values that no node changes are the same in every replica. */
function checkReplicas({ shared }: Flow, steps: ReturnType<typeof stepsOf>): Problem[] {
  if (!shared?.persist && sharedWrites(steps).length === 0) return [];
  const problem = problemAt(["shared"], {
    severity: "warning",
    message: "Unsafe to replicate: Each replica has its own `shared`, so a change in one is not seen by the others.",
    fix: "Run one replica, or keep the values in a service that all of them use.",
  });
  return [{ ...problem, ofReplicas: true }];
}

/** The flow must be expanded. */
export function checkSharedValues(flow: Flow, catalog: Catalog, inReplicas: boolean | undefined): Problem[] {
  const steps = stepsOf(flow, catalog);
  return [...checkNames(flow, steps), ...(inReplicas ? checkReplicas(flow, steps) : [])];
}
