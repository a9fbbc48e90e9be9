/** Which nodes one edit has renamed. It compares the flows, so it serves every command, and Undo too. */
import { type Flow, type FlowNode, own, settingsOf } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { NodeName, Rename } from "../../engine/flow/values.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { catalog } from "../../nodes/catalog.ts";

interface Named {
  name: NodeName;
  node: FlowNode;
}

function onlyIn(flow: Flow, other: Flow): Set<Named> {
  const found = new Set<Named>();
  for (const [agent, { nodes }] of Object.entries(flow.agents)) {
    const others = own(other.agents, agent)?.nodes;
    if (others === nodes) continue;
    for (const [name, node] of Object.entries(nodes))
      if (!own(others, name)) found.add({ name: { agent, node: name }, node });
  }
  return found;
}

/** What shows two nodes to be one: its own name, where an agent or an instance was renamed, or else its settings. */
const MARKS: readonly ((named: Named) => unknown)[] = [
  ({ name }) => name.node,
  ({ name }) => name.node.slice(name.node.lastIndexOf("/") + 1),
  // A sink's connection, or a filter's store, may be renamed with it.
  ({ node }) => ({ ...settingsOf(node), connection: undefined, store: undefined }),
];

function groupsOf(nodes: Iterable<Named>, mark: (named: Named) => unknown): Map<string, Named[]> {
  const groups = new Map<string, Named[]>();
  for (const named of nodes) {
    const key = stringifyJson([named.node.type, mark(named)]);
    if (!groups.get(key)?.push(named)) groups.set(key, [named]);
  }
  return groups;
}

export function findRenames(before: Flow, after: Flow): Rename[] {
  const [old, now] = [expandFlow(before, catalog), expandFlow(after, catalog)];
  const [gone, fresh] = [onlyIn(old, now), onlyIn(now, old)];
  const renames: Rename[] = [];
  for (const mark of MARKS) {
    if (gone.size === 0 || fresh.size === 0) break;
    const candidates = groupsOf(fresh, mark);
    for (const [key, group] of groupsOf(gone, mark)) {
      const matches = candidates.get(key) ?? [];
      // A rename keeps the order, so look-alikes pair up by it.
      for (const [at, from] of matches.length === group.length ? group.entries() : []) {
        const to = matches[at] as Named;
        renames.push({ from: from.name, to: to.name });
        gone.delete(from);
        fresh.delete(to);
      }
    }
  }
  return renames;
}
