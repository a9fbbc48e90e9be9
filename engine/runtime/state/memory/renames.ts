/** Makes persisted values follow a node, or its agent, to a new name. */
import type { NodeName, Rename } from "../../../flow/values.ts";
import { keyOf, type Owner } from "./owner.ts";

export interface KnownNode extends NodeName {
  /** Stands for its type, its settings, the parameters of its instance, and all that feeds it. */
  fingerprint: string;
}

/** By `keyOf` the name that each is to have. */
export type Names = Map<string, Owner>;

/** All at once, so that two can swap. What was stored under a new name is set aside, and not lost. */
export function move(names: Names, renames: readonly Rename[]): void {
  const moves = renames.flatMap(({ from, to }) => {
    const owner = names.get(keyOf(from));
    if (!owner || owner.about.fingerprint === null) return [];
    names.delete(keyOf(from));
    return { owner, to };
  });
  for (const { owner, to } of moves) {
    const displaced = names.get(keyOf(to));
    if (displaced) names.set(keyOf({ agent: to.agent, node: `${to.node} (${displaced.id})` }), displaced);
    names.set(keyOf(to), owner);
  }
}

/** From the closest likeness to the loosest. */
const LIKENESSES: readonly ((one: NodeName) => string)[] = [
  ({ node }) => node,
  // It has moved into a subflow, or out of one.
  ({ agent, node }) => `${agent}/${node.slice(node.lastIndexOf("/") + 1)}`,
  // It was renamed inside a subflow, and so in each instance.
  ({ agent, node }) => `${agent}/${node.slice(0, node.lastIndexOf("/") + 1)}`,
  ({ agent }) => agent,
  () => "",
];

/** A node that has gone was renamed if exactly one with the same fingerprint has come, and no other such node has gone. */
export function findRenames(gone: readonly KnownNode[], come: readonly KnownNode[]): Rename[] {
  const renames: Rename[] = [];
  const taken = new Set<KnownNode>();
  for (const likeness of LIKENESSES) {
    const groups = new Map<string, [gone: KnownNode[], come: KnownNode[]]>();
    for (const [side, nodes] of [gone, come].entries()) {
      for (const one of nodes.filter((node) => !taken.has(node))) {
        const key = `${likeness(one)}\n${one.fingerprint}`;
        const group = groups.get(key) ?? [[], []];
        groups.set(key, group);
        group[side]?.push(one);
      }
    }
    for (const [[from, ...moreGone], [to, ...moreCome]] of groups.values()) {
      if (!from || !to || moreGone.length + moreCome.length > 0) continue;
      renames.push({ from, to });
      taken.add(from).add(to);
    }
  }
  return renames;
}

/**
 * Adds to `found` the renames in which a name passes from one node to another, as in a swap. They count only where both
 * nodes are recognised, since a node that was copied and then edited must keep what it has.
 */
export function withReusedNames(
  found: readonly Rename[],
  before: readonly KnownNode[],
  now: readonly KnownNode[],
): Rename[] {
  const byName = (nodes: readonly KnownNode[]): Map<string, string> =>
    new Map(nodes.map((one) => [keyOf(one), one.fingerprint]));
  const ends = (renames: readonly Rename[], end: keyof Rename): Set<string> =>
    new Set(renames.map((rename) => keyOf(rename[end])));
  const [was, is, moved, filled] = [byName(before), byName(now), ends(found, "from"), ends(found, "to")];
  let more = findRenames(
    before.filter((one) => !moved.has(keyOf(one)) && is.get(keyOf(one)) !== one.fingerprint),
    now.filter((one) => !filled.has(keyOf(one)) && was.get(keyOf(one)) !== one.fingerprint),
  ).filter(({ from, to }) => is.has(keyOf(from)) || was.has(keyOf(to)));
  for (let length = -1; length !== more.length; ) {
    length = more.length;
    const [left, taken] = [ends(more, "from"), ends(more, "to")];
    more = more.filter(
      ({ from, to }) =>
        (!is.has(keyOf(from)) || taken.has(keyOf(from))) && (!was.has(keyOf(to)) || left.has(keyOf(to))),
    );
  }
  return [...found, ...more];
}
