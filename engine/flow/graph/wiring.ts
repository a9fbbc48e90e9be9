import type { Finding } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { type Agent, formatPortRef, own, type PortRef, parsePortRef } from "../model.ts";
import { isInstance, subflowOf } from "../reuse/instance.ts";
import { portsOf } from "../spec/ports.ts";
import type { Catalog, Definitions } from "../spec/spec.ts";

export const INTO_CONNECTION: Finding = {
  message: "A wire cannot go into a connection.",
  fix: "Wire to a sink that sends through it.",
};

/** What is wrong with the start of a wire, if anything. */
export function checkPort(
  { node, port }: PortRef,
  agent: Agent,
  names: readonly string[],
  catalog: Catalog,
  flow: Definitions = {},
): Finding | undefined {
  const source = own(agent.nodes, node);
  if (!source)
    return { message: `There is no node ${JSON.stringify(node)}.`, fix: suggest(node, names, "Remove the wire.") };
  const spec = catalog.get(source.type);
  // An instance of a subflow that is not there has a problem of its own, and may have any port.
  const isKnown = spec && (!isInstance(source) || subflowOf(source, flow));
  const ports = isKnown && portsOf(spec, source, flow).map(({ name }) => name);
  if (!ports || ports.includes(port)) return undefined;
  return { message: `${JSON.stringify(node)} has no ${JSON.stringify(port)} port.`, fix: suggest(port, ports) };
}

/** Whether messages from `name` can reach `of`, or the two are one. */
export function isUpstream(agent: Agent, name: string, of: string): boolean {
  const seen = new Set([of]);
  for (const current of seen) {
    for (const wire of own(agent.nodes, current)?.from ?? []) seen.add(parsePortRef(wire).node);
  }
  return seen.has(name);
}

/** Why this wire cannot be drawn, or undefined if it can. */
export function whyNotWire(
  agent: Agent,
  from: PortRef,
  to: string,
  catalog: Catalog,
  flow?: Definitions,
): string | undefined {
  const target = own(agent.nodes, to);
  if (!target) return `There is no node ${JSON.stringify(to)}.`;
  if (from.node === to) return "A node cannot be wired to itself.";
  const finding =
    catalog.get(target.type)?.kind === "connection" ? INTO_CONNECTION : checkPort(from, agent, [], catalog, flow);
  if (finding) return `${finding.message} ${finding.fix}`;
  if (target.from?.some((wire) => formatPortRef(parsePortRef(wire)) === formatPortRef(from)))
    return "These are already wired.";
  if (isUpstream(agent, to, from.node)) return `That would make a loop: ${to} already leads to ${from.node}.`;
  return undefined;
}
