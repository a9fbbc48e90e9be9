/** What a node is apart from its name, by which it is known again after a rename. */
import { checksum } from "../../../base/checksum.ts";
import { type Agent, type Flow, type FlowNode, own, parsePortRef, settingsOf } from "../../../flow/model.ts";
import { expandFlow, expansionsOf, type Outcome } from "../../../flow/reuse/expand.ts";
import { connectionNamesOf } from "../../../flow/spec/settings.ts";
import type { Catalog, NodeSpec } from "../../../flow/spec/spec.ts";
import { stringifyJson } from "../../../language/json.ts";
import type { KnownNode } from "./renames.ts";

/** Settings may hold a secret, so only these 64 bits are stored. Loading `node:crypto` would slow each start. */
function digest(value: unknown): string {
  const bytes = Buffer.from(stringifyJson(value));
  return `${checksum(bytes)} ${checksum(bytes.reverse())}`;
}

function sorted<T>(entries: Iterable<[string, T]>): [string, T][] {
  return [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
}

const digests = new WeakMap<FlowNode, string>();

function digestOf(node: FlowNode): string {
  const { connection: _name, ...settings } = settingsOf(node);
  if (!digests.has(node)) digests.set(node, digest([node.type, sorted(Object.entries(settings))]));
  return digests.get(node) as string;
}

/** Every port that a message can have left on its way to `node`. */
function feedOf(node: FlowNode, nodes: Agent["nodes"]): string[] {
  const wires = new Set(node.from);
  const feed: string[] = [];
  for (const wire of wires) {
    const { node: name, port } = parsePortRef(wire);
    const before = own(nodes, name);
    if (!before) continue;
    const connections = connectionNamesOf(before).flatMap((one) => own(nodes, one) ?? []);
    feed.push([port, ...[before, ...connections].map(digestOf)].join());
    for (const earlier of before.from ?? []) wires.add(earlier);
  }
  return feed.sort();
}

/** Those of every instance that the node is inside of. */
function paramsOf(name: string, outcome: Outcome): unknown[] {
  const params: unknown[] = [];
  let scope = typeof outcome === "object" ? outcome.members.get(name)?.scope : undefined;
  for (; scope; scope = scope.instance?.scope) params.push(...sorted(scope.values));
  return params;
}

/** The filters that `isWanted` picks, under their names in the expanded flow. */
export function knownNodes(
  flow: Flow,
  catalog: Catalog,
  isWanted: (spec: NodeSpec, node: FlowNode) => boolean | undefined,
): (KnownNode & { runs: boolean })[] {
  let expansions: Map<string, Outcome> | undefined;
  return Object.entries(expandFlow(flow, catalog).agents).flatMap(([agent, { nodes, disabled }]) =>
    Object.entries(nodes).flatMap(([node, written]) => {
      const spec = catalog.get(written.type);
      if (spec?.kind !== "filter" || !isWanted(spec, written)) return [];
      expansions ??= expansionsOf(flow, catalog);
      const fingerprint = digest([digestOf(written), paramsOf(node, expansions.get(agent)), feedOf(written, nodes)]);
      return { agent, node, fingerprint, runs: !disabled && !written.disabled };
    }),
  );
}
