/** No node runs for an instance, or for a subflow's ends. Those of the open sheet get stats from the nodes that do. */
import { MAIN_PORT, own, parsePortRef } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import type { NodeStats } from "../../engine/flow/stats.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { Events } from "../../host/api/index.ts";
import { portsOfNode } from "../layout/shapes.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { portsBehind, runningAgent, runningNode } from "../store/instances.ts";
import { isEnd } from "../store/sheets.ts";
import { failuresOf, useForgotten } from "./failure-counts.ts";

type Update = Events["run.stats"];

/** A card's wires, as the ports that run behind them. */
interface Card {
  name: string;
  into: string[];
  out: [port: string, behind: string[]][];
}

function cardsOfOpenSheet(): Card[] {
  const { agent: sheet, flow } = useEditor.getState();
  const behind = (wire: string): string[] => portsBehind(runningAgent(sheet), wire);
  return Object.entries(flow.subflows ? currentAgent().nodes : {}).flatMap(([name, node]): Card[] => {
    if (!isInstance(node) && !isEnd(node)) return [];
    const out = portsOfNode(node).map(({ name: port }): Card["out"][0] => [
      port,
      behind(port === MAIN_PORT ? name : `${name}:${port}`),
    ]);
    const into = node.from?.flatMap(behind) ?? (isEnd(node) ? out.flatMap(([, ports]) => ports) : []);
    return [{ name: runningNode(sheet, name).node, into, out }];
  });
}

function statsOfCard(
  { name, into, out }: Card,
  agent: string,
  nodes: ReadonlyMap<string, NodeStats>,
  inner: readonly string[],
): NodeStats {
  const sum = (ports: readonly string[]): number =>
    ports.map(parsePortRef).reduce((total, { node, port }) => total + (own(nodes.get(node)?.out, port) ?? 0), 0);
  const failing = inner.filter((node) => nodes.get(node)?.failed && failuresOf(agent, node) > 0);
  const down = inner.find((node) => nodes.get(node)?.status?.detail);
  const status = nodes.get(down ?? "")?.status;
  const at = (node: string | undefined, text: string | undefined): string | undefined =>
    node && `${node.slice(name.length + 1)}: ${text}`;
  return {
    in: sum(into),
    out: Object.fromEntries(out.map(([port, ports]) => [port, sum(ports)])),
    failed: failing.reduce((total, node) => total + failuresOf(agent, node), 0),
    lastError: at(failing[0], nodes.get(failing[0] ?? "")?.lastError),
    status: status && { ...status, detail: at(down, status.detail) },
  };
}

/** Gives the function that takes the host's updates. `receive` gets those, and then the cards' own. */
export function withInstanceStats(receive: (update: Update) => void): (update: Update) => void {
  const running = new Map<string, Map<string, NodeStats>>();
  const sent = new Map<string, string>();
  let agents: Update["agents"] = {};
  let cards: Card[] | undefined;

  function publish(): void {
    const agent = runningAgent(useEditor.getState().agent);
    const nodes = running.get(agent);
    if (!nodes) return;
    cards ??= cardsOfOpenSheet();
    if (cards.length === 0) return;
    const inner = new Map(cards.map(({ name }): [string, string[]] => [name, []]));
    for (const [node, { failed, status }] of nodes) {
      for (let cut = failed > 0 || status?.detail ? node.indexOf("/") : -1; cut >= 0; cut = node.indexOf("/", cut + 1))
        inner.get(node.slice(0, cut))?.push(node);
    }
    const changed = cards.flatMap((card) => {
      const stats = statsOfCard(card, agent, nodes, inner.get(card.name) ?? []);
      const [key, text] = [`${agent}\n${card.name}`, stringifyJson(stats)];
      return sent.get(key) === text ? [] : [[card.name, sent.set(key, text) && stats]];
    });
    const all = Object.entries(agents).map(([name, one]) => [
      name,
      { ...one, nodes: name === agent ? Object.fromEntries(changed) : {} },
    ]);
    if (changed.length > 0) receive({ agents: Object.fromEntries(all), reset: false });
  }

  useForgotten.subscribe(publish);
  useEditor.subscribe((now, before) => {
    const isSame = now.flow.subflows === before.flow.subflows && currentAgent(now).nodes === currentAgent(before).nodes;
    if (isSame && now.instances === before.instances) return;
    cards = undefined;
    publish();
  });
  return (update) => {
    if (update.reset) for (const known of [running, sent]) known.clear();
    agents = update.agents;
    for (const [agent, { nodes }] of Object.entries(agents)) {
      const known = running.get(agent) ?? new Map<string, NodeStats>();
      running.set(agent, known);
      for (const [node, stats] of Object.entries(nodes)) known.set(node, stats);
    }
    // The guard that runs an instance's `when` has the name of its card.
    const own = Object.entries(agents).map(([agent, one]) => {
      const nodes = Object.entries(one.nodes).filter(([node]) => !sent.has(`${agent}\n${node}`));
      return [agent, { ...one, nodes: Object.fromEntries(nodes) }];
    });
    receive(sent.size === 0 ? update : { ...update, agents: Object.fromEntries(own) });
    publish();
  };
}
