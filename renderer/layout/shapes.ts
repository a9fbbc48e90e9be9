/** Shapes and layout for the node types that the editor knows. */
import { arrange as arrangeWith } from "../../engine/flow/layout/arrange.ts";
import * as shapes from "../../engine/flow/layout/shapes.ts";
import type { Agent, FlowNode, Point } from "../../engine/flow/model.ts";
import { portsOf } from "../../engine/flow/spec/ports.ts";
import type { NodeSpec, PortSpec } from "../../engine/flow/spec/spec.ts";
import { useEditor } from "../store/editor.ts";
import { foldsOf } from "../store/folds.ts";
import { catalog } from "../store/specs.ts";

export { canSend, portOffset, type Shape, wiresOf } from "../../engine/flow/layout/shapes.ts";

export function specOf(node: FlowNode | undefined): NodeSpec | undefined {
  return node && catalog.get(node.type);
}

/** A card that stands for a sink and its connection has the sink's colour and the connection's picture. */
export function iconSpecOf(node: FlowNode, folded: FlowNode | undefined): NodeSpec | undefined {
  const [spec, icon] = [specOf(node), specOf(folded)?.icon];
  return spec && icon ? { ...spec, icon } : spec;
}

export function connectionsOf(node: FlowNode | undefined, agent: Agent): string[] {
  return shapes.connectionsOf(node, agent, catalog);
}

/** A filter's store is among its connections, but nothing is sent through it. */
export function sendsThrough(node: FlowNode | undefined, agent: Agent, connection: string): boolean {
  return specOf(node)?.kind === "sink" && connectionsOf(node, agent).includes(connection);
}

export function shapesOf(agent: Agent): ReadonlyMap<string, shapes.Shape> {
  return shapes.shapesOf(agent, catalog, useEditor.getState().flow);
}

/** The output ports of a node of the open flow. An unknown type has none. */
export function portsOfNode(node: FlowNode | undefined): readonly PortSpec[] {
  const spec = specOf(node);
  return spec ? portsOf(spec, node, useEditor.getState().flow) : [];
}

/** Caches what follows from an agent and the shapes of its cards, which can change with the flow's subflows. */
export function perDrawing<T>(make: (agent: Agent) => T): (agent: Agent) => T {
  const known = new WeakMap<Agent, { shapes: unknown; made: T }>();
  return (agent) => {
    const [cached, now] = [known.get(agent), shapesOf(agent)];
    if (cached?.shapes === now) return cached.made;
    const made = make(agent);
    known.set(agent, { shapes: now, made });
    return made;
  };
}

/** How much of the canvas a laptop shows at a zoom where compact cards are easy to read. */
const ROOM: Point = [2800, 1400];

/** Positions for the cards among `names`. */
export function arrange(agent: Agent, names: readonly string[] = Object.keys(agent.nodes)): Map<string, Point> {
  const { sinks } = foldsOf(agent);
  return arrangeWith(
    agent,
    catalog,
    names.filter((name) => !sinks.has(name)),
    ROOM,
    useEditor.getState().flow,
  );
}

/** The type that the editor adds where it needs a node of this kind. */
export function specOfKind(kind: "guard" | "sink"): NodeSpec {
  return [...catalog.values()].find((spec) => spec.kind === kind) as NodeSpec;
}
