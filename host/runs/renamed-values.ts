/** Stored values move to a node's new name only at Run or Save. Until then, this shows them under it. */
import type { Agent, Flow } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { NodeName, Rename, ValueAccess, ValuesOwner } from "../../engine/flow/values.ts";
import { catalog } from "../../nodes/catalog.ts";
import { keyOfNode } from "./renames.ts";

/** Gives undefined for a name that a renamed node has on the other side. */
function translation(renames: readonly Rename[]): (name: NodeName) => NodeName | undefined {
  const moves = new Map(renames.map(({ from, to }) => [keyOfNode(from), to]));
  const taken = new Set(renames.map(({ to }) => keyOfNode(to)));
  return (name) => moves.get(keyOfNode(name)) ?? (taken.has(keyOfNode(name)) ? undefined : name);
}

function backwards(renames: readonly Rename[]): Rename[] {
  return renames.map(({ from, to }) => ({ from: to, to: from }));
}

/** Only for finding values: its wires keep the new names. */
export function withStoredNames(flow: Flow, renames: readonly Rename[]): Flow {
  if (renames.length === 0) return flow;
  const [plain, storedAs] = [expandFlow(flow, catalog), translation(backwards(renames))];
  const agents = new Map<string, Agent>();
  for (const [agent, drawn] of Object.entries(plain.agents)) {
    for (const [node, settings] of Object.entries(drawn.nodes)) {
      const old = storedAs({ agent, node });
      if (!old) continue;
      const holder = agents.get(old.agent) ?? { ...drawn, nodes: Object.create(null) };
      holder.nodes[old.node] = settings;
      agents.set(old.agent, holder);
    }
  }
  return { ...plain, agents: Object.fromEntries(agents) };
}

export function withNewNames(values: ValueAccess, renames: readonly Rename[]): ValueAccess {
  const [shownAs, storedAs] = [translation(renames), translation(backwards(renames))];
  const stored = (owner: ValuesOwner): ValuesOwner => {
    const found = owner === "shared" ? owner : storedAs(owner);
    if (!found) throw new Error("Save or run the flow first: another node's values are still stored under this name.");
    return found;
  };
  return {
    list() {
      const { shared, nodes } = values.list();
      const shown = nodes.flatMap((one) => {
        const name = shownAs(one);
        return name ? { ...one, agent: name.agent, node: name.node } : [];
      });
      return { shared, nodes: shown };
    },
    set: (owner, path, value) => values.set(stored(owner), path, value),
    clear: (owner) => values.clear(owner && stored(owner)),
  };
}
