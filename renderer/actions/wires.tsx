/** Wiring by keyboard. */

import { Spline, Unlink } from "lucide-react";
import { formatPortRef, MAIN_PORT, parsePortRef } from "../../engine/flow/model.ts";
import type { Command } from "../commands/command.ts";
import { connect, whyNotConnect } from "../edits/wiring.ts";
import { cardsOf } from "../layout/places.ts";
import { portsOfNode, shapesOf, specOf, wiresOf } from "../layout/shapes.ts";
import { currentAgent, select, selectedNode, useEditor } from "../store/editor.ts";
import { watchWire } from "../store/overlay.ts";
import { type Wire, wireId } from "../store/selection.ts";
import { cardTitle } from "../store/sheets.ts";
import { NodeIcon } from "../ui/node-icon.tsx";
import { pick } from "../ui/picker.tsx";

async function wireFrom(node: string, port: string): Promise<void> {
  const [agent, from] = [currentAgent(), formatPortRef({ node, port })];
  const choices = Object.entries(agent.nodes)
    .filter(([to]) => to !== node && cardsOf(agent).has(to) && whyNotConnect(agent, { from, to }) === undefined)
    .map(([to, target]) => {
      const spec = specOf(target);
      const hint = spec?.kind === "connection" ? "Adds a sink that sends through it" : spec?.title;
      return { label: cardTitle(to), hint, icon: <NodeIcon spec={spec} size={20} />, value: to };
    });
  const to = await pick({
    title: `Wire ${from} to`,
    choices,
    empty: "No node can accept this wire. Press A to add one.",
  });
  if (to !== undefined) connect({ from, to });
}

async function wireFromPort(node: string): Promise<void> {
  const choices = portsOfNode(currentAgent().nodes[node]).map(({ name, description }) => ({
    label: name,
    hint: description.replaceAll("`", ""),
    value: name,
  }));
  const port = await pick({
    title: `Choose a port of ${node}`,
    choices,
    empty: "No wire can leave this node.",
  });
  if (port !== undefined) await wireFrom(node, port);
}

async function chooseWire(node: string): Promise<void> {
  const wires = wiresOf(currentAgent()).filter(({ from, to }) => to === node || parsePortRef(from).node === node);
  const choices = wires.map((wire) => ({ label: wireId(wire), value: wire }));
  const wire = await pick<Wire>({
    title: `Select a wire of ${node}`,
    choices,
    empty: "It has no wire yet. Press W to draw one.",
  });
  if (!wire) return;
  select({ wires: [wire] });
  watchWire({ ...wire, agent: useEditor.getState().agent });
}

function onNode(run: (node: string) => unknown): Pick<Command, "menu" | "section" | "scope" | "enabled" | "run"> {
  return {
    menu: "Node",
    section: "wires",
    scope: "canvas",
    enabled: () => selectedNode() !== undefined,
    run: () => run(selectedNode() ?? ""),
  };
}

export const wireCommands: readonly Command[] = [
  {
    id: "wire.draw",
    title: "Wire to…",
    icon: Spline,
    keys: ["W"],
    context: ["node"],
    keywords: ["connect"],
    ...onNode((node) => (shapesOf(currentAgent()).get(node)?.main ? wireFrom(node, MAIN_PORT) : wireFromPort(node))),
  },
  {
    id: "wire.drawFromPort",
    title: "Wire from a port…",
    keys: ["Shift+W"],
    keywords: ["connect", "else", "error"],
    ...onNode(wireFromPort),
  },
  {
    id: "wire.select",
    title: "Select a wire…",
    icon: Unlink,
    keys: ["S"],
    keywords: ["watch", "disconnect", "remove"],
    ...onNode(chooseWire),
  },
];
