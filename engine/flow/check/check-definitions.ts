/** The checks of shared connections and subflows that hold whoever uses them. */

import { withCommas } from "../../base/counted.ts";
import { MAX_FLOW_BYTES, MAX_NODES, MAX_SUBFLOW_DEPTH } from "../../base/limits.ts";
import { type Finding, type Problem, problemAt } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { walk } from "../../language/walk.ts";
import { type Flow, own, type SharedConnection, type Subflow } from "../model.ts";
import { isInstance } from "../reuse/instance.ts";
import { paramHolesIn } from "../reuse/mentions.ts";
import { cyclesOf, extentsOf, isWithinLimits, usesIn } from "../reuse/nesting.ts";
import type { Catalog } from "../spec/spec.ts";
import { passedSecrets } from "../variables/passed-secrets.ts";
import { holdsLiteral, LITERAL_SECRET, writtenSecrets } from "../variables/secrets.ts";
import { checkName } from "./check-drawing.ts";
import { checkSettings } from "./check-settings.ts";

const NODE_LIMIT = withCommas(MAX_NODES);

export const TOO_LARGE_FINDING: Finding = {
  message: `With the nodes of every instance, the flow is larger than the limit of ${NODE_LIMIT} nodes or ${MAX_FLOW_BYTES / 1e6} MB.`,
  fix: "Use fewer instances, or split it into several files.",
};

const OF_A_NODE = ["use", "from", "disabled", "todo"];

function checkShared(shared: SharedConnection, catalog: Catalog): Finding[] {
  const spec = catalog.get(shared.type);
  if (spec?.kind !== "connection") {
    const types = [...catalog.values()].flatMap(({ kind, type }) => (kind === "connection" ? type : []));
    const message = `There is no connection type ${JSON.stringify(shared.type)}.`;
    return [{ setting: ["type"], message, fix: suggest(shared.type, types, `Use one of ${types.join(", ")}.`) }];
  }
  // What it leaves out, the nodes that use it may have.
  const isOwn = ({ setting: [key] = [] }: Finding): boolean => own(shared, `${key}`) !== undefined && key !== "use";
  return [
    ...OF_A_NODE.filter((key) => shared[key] !== undefined).map((key) => ({
      setting: [key],
      message: `A shared connection has no ${JSON.stringify(key)}.`,
      fix: "Put it on the nodes that use this one.",
    })),
    ...checkSettings(shared, spec, spec.settings).filter(isOwn),
  ];
}

export function checkSharedConnections({ connections = {} }: Flow, catalog: Catalog): Problem[] {
  return Object.entries(connections).flatMap(([name, shared]) =>
    [...checkName(name), ...checkShared(shared, catalog)].map((finding) =>
      problemAt(["connections", name, ...(finding.setting ?? [])], finding),
    ),
  );
}

/** Each loop and each excess is reported once, and not again for the subflows around it. */
export function checkNesting(flow: Flow): Problem[] {
  const subflowNamed = (name: string): Subflow => own(flow.subflows, name) as Subflow;
  const loops = cyclesOf(flow).map((cycle) => {
    const [first = "", next = first] = cycle;
    const [node = ""] =
      Object.entries(subflowNamed(first).nodes).find(([, one]) => isInstance(one) && one.use === next) ?? [];
    const shown = cycle.length > 10 ? [...cycle.slice(0, 9), "..."] : cycle;
    return problemAt(["subflows", first, "nodes", node, "use"], {
      message: `The subflow contains itself: ${[...shown, first].join(" -> ")}.`,
      fix: "Remove this instance. To repeat work, send the message through a queue.",
    });
  });
  const extents = extentsOf(flow);
  const excesses = [...extents].flatMap(([name, extent]) => {
    if (isWithinLimits(extent) || !usesIn(subflowNamed(name), flow).every((used) => isWithinLimits(extents.get(used))))
      return [];
    const message =
      extent.depth > MAX_SUBFLOW_DEPTH
        ? `Subflows lie inside this one more than ${MAX_SUBFLOW_DEPTH} deep.`
        : `With the nodes of its instances, this subflow has more than the limit of ${NODE_LIMIT} nodes.`;
    return problemAt(["subflows", name], { message, fix: "Put fewer instances in it." });
  });
  return [...loops, ...excesses];
}

function hasOwnText(text: string): boolean {
  const isText = (node: object): boolean =>
    "quasis" in node || ("value" in node && typeof node.value === "string" && node.value !== "");
  return paramHolesIn(text).some((hole) =>
    [...walk(hole.node)].some(({ node, role }) => role !== "property" && isText(node)),
  );
}

/** Secrets that are written where a parameter takes them from, or beside a parameter. */
export function checkPassedSecrets(flow: Flow, catalog: Catalog): Problem[] {
  if (!flow.subflows) return [];
  const beside = writtenSecrets({ version: flow.version, subflows: flow.subflows, agents: {} }, catalog);
  return [...beside.filter(({ text }) => paramHolesIn(text).length > 0), ...passedSecrets(flow, catalog)].flatMap(
    (secret) => {
      const isInSubflow = secret.path[0] === "subflows";
      if (isInSubflow && hasOwnText(secret.text)) {
        return problemAt(secret.path, {
          message: "This setting can hold a secret, and text inside {{ }} could not be kept out of the file.",
          fix: "Write the text outside the braces, or as the parameter's default.",
        });
      }
      return holdsLiteral(secret, isInSubflow) ? problemAt(secret.path, LITERAL_SECRET) : [];
    },
  );
}
