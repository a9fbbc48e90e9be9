import { type Flow, parsePortRef } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { needsReading } from "../../engine/flow/spec/ports.ts";
import type { QueueOwner } from "../../host/api/failed.ts";
import { catalog } from "../../nodes/catalog.ts";
import { specOf } from "../layout/shapes.ts";

/** The connections that read, and whose type may keep dead letters. The connector has the last word. */
export function queueOwners(flow: Flow): QueueOwner[] {
  return Object.entries(expandFlow(flow, catalog).agents).flatMap(([agent, { nodes }]) => {
    const ports = Object.values(nodes).flatMap(({ from = [] }) => from.map(parsePortRef));
    const reading = new Set(ports.filter(({ port }) => needsReading(port)).map(({ node }) => node));
    return Object.entries(nodes).flatMap(([node, settings]) => {
      const spec = specOf(settings);
      return reading.has(node) && spec?.kind === "connection" && spec.source?.deadLetters ? { agent, node } : [];
    });
  });
}

export function isSameQueue(one: QueueOwner | undefined, other: QueueOwner | undefined): boolean {
  return one?.agent === other?.agent && one?.node === other?.node;
}

/** A node's name, with its agent's where that is not the only one. */
export function placeName({ agents }: Flow, agent: string | undefined, node: string | undefined): string {
  return Object.keys(agents).join() === agent ? `${node}` : `${agent}/${node}`;
}
