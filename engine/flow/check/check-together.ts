/** The rules that a connection type has among all its nodes in a flow. Types that give the same function are compared together. */
import { type Problem, problemAt } from "../../base/problem.ts";
import type { Flow } from "../model.ts";
import { writtenOf } from "../spec/settings.ts";
import type { Catalog, ConnectionSpec, Peer } from "../spec/spec.ts";

/** `flow` is expanded. */
export function checkTogether({ agents }: Flow, catalog: Catalog): Problem[] {
  const peers = new Map<NonNullable<ConnectionSpec["checkTogether"]>, Peer[]>();
  for (const [agent, { nodes, disabled }] of Object.entries(agents)) {
    for (const [name, node] of Object.entries(disabled ? {} : nodes)) {
      const spec = catalog.get(node.type);
      if (spec?.kind !== "connection" || !spec.checkTogether || node.disabled) continue;
      const peer = { agent, node: name, settings: writtenOf(spec.settings, node) };
      if (!peers.get(spec.checkTogether)?.push(peer)) peers.set(spec.checkTogether, [peer]);
    }
  }
  return [...peers].flatMap(([check, nodes]) =>
    check(nodes).map(([{ agent, node }, finding]) =>
      problemAt(["agents", agent, "nodes", node, ...(finding.setting ?? [])], finding),
    ),
  );
}
