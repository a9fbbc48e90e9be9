import type { Finding } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { type Agent, type FlowNode, own } from "../model.ts";
import type { Catalog, NodeSpec } from "../spec/spec.ts";

function canStore(spec: NodeSpec | undefined): boolean {
  return spec?.kind === "connection" && spec.store === true;
}

/** Whether a filter's `store` names a connection that can be one. */
export function checkStore({ store }: FlowNode, agent: Agent, catalog: Catalog): Finding[] {
  if (typeof store !== "string" || store === "") return [];
  const node = own(agent.nodes, store);
  const spec = node && catalog.get(node.type);
  const [setting, quoted] = [["store"], JSON.stringify(store)];
  if (node?.disabled && canStore(spec)) {
    const fix = 'Enable it, or remove "store" to remember keys in this process alone.';
    return [{ setting, message: `${quoted} is disabled, so nothing could be looked up in it.`, fix }];
  }
  if (canStore(spec) || (node && !spec)) return [];
  const types = [...catalog.values()].flatMap((one) => (canStore(one) ? one.type : [])).join(" or ");
  const stores = Object.keys(agent.nodes).filter((name) => canStore(catalog.get(agent.nodes[name]?.type ?? "")));
  const message = spec
    ? `${quoted} is a ${spec.type} node, which cannot be a store.`
    : `There is no connection ${quoted}.`;
  return [
    { setting, message, fix: suggest(store, stores, `Add a ${types} connection and choose it, or remove "store".`) },
  ];
}
