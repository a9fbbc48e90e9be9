/** Works out what name each known queue has in a new version of the flow. */
import type { Rename } from "../../../flow/values.ts";
import { keyOf } from "../memory/owner.ts";
import { findRenames, withReusedNames } from "../memory/renames.ts";
import type { KnownNode, QueueNode } from "./queue-nodes.ts";

/** Its messages are stored under its `key`, so a rename changes only this. */
export interface KnownQueue {
  key: string;
  name: string;
  /** Those of the version that last ran. */
  nodes: KnownNode[];
  /** The key of the queue that all its nodes came from, while others still had that one. */
  splitFrom?: string;
  /**
   * The key of the queue that its last nodes have joined. It is a part of that one from then on, and its own name means
   * nothing. Their tables become one when the file is next opened.
   */
  joins?: string;
}

interface Facts {
  hasMessages(queue: KnownQueue): boolean;
  newKey(name: string, taken: ReadonlySet<string>): string;
}

/** All that hold its messages, itself included. A list of queues has the oldest first. */
export function partsOf(queues: readonly KnownQueue[], key: string): KnownQueue[] {
  return queues.filter((one) => one.key === key || one.joins === key);
}

/** Those that are no part of another. */
export function wholeQueues(queues: readonly KnownQueue[]): KnownQueue[] {
  return queues.filter(({ joins }) => !queues.some(({ key }) => key === joins));
}

/** All at once, so that two can swap. A node whose name another has taken is gone. */
export function withRenames(queues: readonly KnownQueue[], renames: readonly Rename[]): KnownQueue[] {
  const known = new Set(queues.flatMap(({ nodes }) => nodes.map(keyOf)));
  const moves = new Map(renames.flatMap(({ from, to }) => (known.has(keyOf(from)) ? [[keyOf(from), to]] : [])));
  const taken = new Set([...moves.values()].map(keyOf));
  const moved = (one: KnownNode): KnownNode | [] => {
    const to = moves.get(keyOf(one));
    return to ? { ...one, agent: to.agent, node: to.node } : taken.has(keyOf(one)) ? [] : one;
  };
  return queues.map((queue) => ({ ...queue, nodes: queue.nodes.flatMap(moved) }));
}

/** Most queue nodes look alike, and bundles of different agents may share a file. So another agent must be a twin. */
function guessRenames(queues: readonly KnownQueue[], nodes: readonly QueueNode[], facts: Facts): Rename[] {
  const [before, now] = [queues.flatMap((queue) => queue.nodes), new Set(nodes.map(keyOf))];
  const known = new Set(before.map(keyOf));
  const isClaiming = ({ name, written }: QueueNode): boolean =>
    written === null && queues.some((queue) => queue.name === name && facts.hasMessages(queue));
  let gone = before.filter((one) => !now.has(keyOf(one)));
  let come = nodes.filter((one) => !known.has(keyOf(one)) && !isClaiming(one));
  const guessed = (["agent", "place"] as const).flatMap((scope) => {
    const marked = (one: KnownNode): KnownNode & { fingerprint: string } => ({
      ...one,
      fingerprint: `${one[scope]} ${one.before}`,
    });
    const found = findRenames(gone.map(marked), come.map(marked)).filter(({ from, to }) => {
      // Messages must not go to another destination than they were meant for.
      const [old, fresh] = [
        gone.find((one) => keyOf(one) === keyOf(from)),
        come.find((one) => keyOf(one) === keyOf(to)),
      ];
      return old?.behind === null || old?.behind === fresh?.behind;
    });
    gone = gone.filter((one) => !found.some(({ from }) => keyOf(from) === keyOf(one)));
    come = come.filter((one) => !found.some(({ to }) => keyOf(to) === keyOf(one)));
    return found;
  });
  // Only a queue that is named after its node would pass to another with that name.
  const whole = (one: KnownNode): (KnownNode & { fingerprint: string }) | [] =>
    one.written === null ? { ...one, fingerprint: `${one.agent} ${one.before} ${one.behind}` } : [];
  return withReusedNames(guessed, before.flatMap(whole), nodes.flatMap(whole));
}

/** The one name that all its nodes have now. Another value of a variable is another queue, and no rename. */
function destinationOf(queue: KnownQueue, nodes: readonly QueueNode[]): string | undefined {
  const heirs = queue.nodes.flatMap((old) => {
    const now = nodes.find((one) => keyOf(one) === keyOf(old));
    return now ? [now.written !== null && now.written === old.written ? undefined : now.name] : [];
  });
  const [name] = heirs;
  const isOwn = queue.nodes.every(({ written }) => written === null);
  const isKept = nodes.some((one) => one.name === queue.name && (!isOwn || one.written !== null));
  return !isKept && name !== queue.name && heirs.every((other) => other === name) ? name : undefined;
}

/** Takes out the moves that cannot be made, and sets aside the queues that are in the way of the others. */
function makeRoom(
  moves: Map<KnownQueue, string>,
  queues: KnownQueue[],
  nodes: readonly QueueNode[],
  facts: Facts,
): void {
  const present = new Set(nodes.map(keyOf));
  const holderOf = (name: string): KnownQueue | undefined =>
    queues.find((other) => other.name === name && !other.joins && !moves.has(other));
  const mayHave = (queue: KnownQueue, name: string): boolean => {
    const holder = holderOf(name);
    if (!holder) return true;
    if (holder.nodes.some((one) => present.has(keyOf(one)))) {
      if (holder.splitFrom === queue.key || queue.splitFrom === holder.key) queue.joins = holder.key;
      return false;
    }
    // To give a node the name of messages that were left is the way to get them.
    const isOwn = nodes.some((one) => one.name === name && one.written === null);
    return !facts.hasMessages(holder) || (isOwn && facts.hasMessages(queue));
  };
  for (const [queue, name] of [...moves]) {
    const origin = queues.find((other) => other.key === queue.splitFrom && moves.get(other) === name);
    if (!origin) continue;
    queue.joins = origin.key;
    moves.delete(queue);
  }
  // Any other two that are given one name are not mixed, unless there is nothing to mix.
  for (const [queue, name] of [...moves]) {
    const rivals = [...moves].filter(([other, wanted]) => other !== queue && wanted === name);
    if (rivals.length > 0 && (!facts.hasMessages(queue) || rivals.some(([other]) => facts.hasMessages(other))))
      moves.delete(queue);
  }
  // One that stays may be in the way of the next.
  for (let size = -1; size !== moves.size; ) {
    size = moves.size;
    for (const [queue, name] of moves) if (!mayHave(queue, name)) moves.delete(queue);
  }
  for (const name of moves.values()) {
    const holder = holderOf(name);
    let count = 1;
    while (queues.some((other) => other.name === `${name} (${count})`)) count++;
    if (holder) holder.name = `${name} (${count})`;
  }
}

/** Makes whatever points at a queue that has joined another point at that one. */
function withJoinsFollowed(queues: readonly KnownQueue[]): KnownQueue[] {
  const homeOf = (key: string | undefined): string | undefined => {
    const joins = queues.find((one) => one.key === key)?.joins;
    return joins === undefined ? key : homeOf(joins);
  };
  return queues.map((queue) => {
    if (queue.joins) return { key: queue.key, name: queue.name, nodes: [], joins: homeOf(queue.joins) };
    const origins = queues.flatMap((part) => (homeOf(part.key) === queue.key ? (homeOf(part.splitFrom) ?? []) : []));
    return { ...queue, splitFrom: origins.find((key) => key !== queue.key) };
  });
}

/** Gives new objects, with one whole queue for each name that `nodes` has. */
export function follow(
  known: readonly KnownQueue[],
  nodes: readonly QueueNode[],
  renames: readonly Rename[],
  given: Facts,
): KnownQueue[] {
  const facts: Facts = { ...given, hasMessages: ({ key }) => partsOf(known, key).some(given.hasMessages) };
  const told = withRenames(
    wholeQueues(known).map((queue) => ({ ...queue, joins: undefined })),
    renames,
  );
  const queues = withRenames(told, guessRenames(told, nodes, facts));
  const moves = new Map<KnownQueue, string>();
  for (const queue of queues) {
    const name = destinationOf(queue, nodes);
    if (name !== undefined) moves.set(queue, name);
  }
  makeRoom(moves, queues, nodes, facts);
  for (const [queue, name] of moves) queue.name = name;

  const origins = new Map(queues.flatMap((queue) => queue.nodes.map((one) => [keyOf(one), queue])));
  const nameOf = (one: QueueNode): string | undefined => one.name ?? origins.get(keyOf(one))?.name;
  let all = known.map((queue) => queues.find(({ key }) => key === queue.key) ?? queue);
  for (const name of new Set(nodes.flatMap((one) => one.name ?? []))) {
    const holder = queues.find((queue) => queue.name === name && !queue.joins);
    if (holder && (holder.nodes.length > 0 || facts.hasMessages(holder))) continue;
    // One with neither nodes nor messages is as good as new.
    const [origin, ...others] = new Set(nodes.flatMap((one) => (one.name === name ? [origins.get(keyOf(one))] : [])));
    const key = holder?.key ?? facts.newKey(name, new Set(all.map((queue) => queue.key)));
    const splitFrom = others.length === 0 ? origin?.key : undefined;
    all = [...all.filter((queue) => queue !== holder), { key, name, nodes: [], splitFrom }];
  }
  return withJoinsFollowed(all).map((queue) => {
    const own = queue.joins ? [] : nodes.filter((one) => nameOf(one) === queue.name);
    return { ...queue, nodes: own.map(({ name: _, durable: __, runs: ___, ...one }) => one) };
  });
}
