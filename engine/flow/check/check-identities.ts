/** Finds connections that reuse has given what only one may have, such as a client id. Each would throw the other off. */

import { type Problem, problemAt } from "../../base/problem.ts";
import { type Flow, own } from "../model.ts";
import { expandFlow } from "../reuse/expand.ts";
import { placeOf } from "../reuse/place.ts";
import { writtenOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";

/** Its problems name nodes as they run. */
export function checkIdentities(flow: Flow, catalog: Catalog): Problem[] {
  const plain = expandFlow(flow, catalog);
  const holders = new Map<string, { agent: string; node: string; setting: string }[]>();
  for (const [agent, { nodes, disabled }] of plain === flow ? [] : Object.entries(plain.agents)) {
    for (const [node, settings] of disabled ? [] : Object.entries(nodes)) {
      const spec = settings.disabled ? undefined : catalog.get(settings.type);
      const identity = spec?.kind === "connection" && spec.identity?.(writtenOf(spec.settings, settings));
      if (!identity) continue;
      const [key, holder] = [`${settings.type} ${identity.key}`, { agent, node, setting: identity.setting }];
      if (!holders.get(key)?.push(holder)) holders.set(key, [holder]);
    }
  }
  return [...holders.values()].flatMap((same) => {
    const reused = same.findLast(({ agent, node, setting }) => {
      const place = placeOf(flow, agent, node);
      return place?.subflow !== undefined || own(place?.written, setting) === undefined;
    });
    const other = same.find((holder) => holder !== reused);
    if (!reused || !other) return [];
    return problemAt(["agents", reused.agent, "nodes", reused.node, reused.setting], {
      message: `${other.agent}/${other.node} and ${reused.agent}/${reused.node} both get this, but the server allows it to one connection at a time.`,
      fix: "Remove it, so that each gets one of its own, or give each node a different one.",
    });
  });
}
