/** Reads the flows in examples/ as recipes. All that the cookbook and the gallery say of one is in its file. */
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { readFlow } from "../../engine/flow/file/read.ts";
import { reachOf } from "../../engine/flow/graph/reach.ts";
import { type Agent, type Flow, parsePortRef } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import { variablesOf } from "../../engine/flow/variables/variables.ts";
import { FLOW_EXTENSION } from "../../host/api/documents.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { Need, RecipeCard } from "../../renderer/files/recipes.ts";
import { root } from "../node-bundle.ts";

export const GROUPS: readonly string[] = [
  "First steps",
  "Webhooks and endpoints",
  "Calling APIs",
  "Alerts and timing",
  "Transforming data",
  "Files and logs",
  "Databases",
  "Queues and sockets",
  "Chat",
];

export interface Recipe extends RecipeCard {
  flow: Flow;
  /** The text of the sticky notes `how` and `try`. */
  discussion: string;
  trial: string;
}

/** The nodes that a wire leaves. */
function sendersIn(agent: Agent | undefined): Set<string> {
  return new Set(
    Object.values(agent?.nodes ?? {}).flatMap(({ from = [] }) => from.map((ref) => parsePortRef(ref).node)),
  );
}

/** The names of the nodes as a message meets them, and last the connections that only send. */
export function inReadingOrder(agent: Agent): string[] {
  const { nodes } = agent;
  const senders = sendersIn(agent);
  const depthOf = (name: string): number =>
    Math.max(0, ...(nodes[name]?.from ?? []).map((from) => 1 + depthOf(parsePortRef(from).node)));
  const rankOf = (name: string): number => (nodes[name]?.from || senders.has(name) ? depthOf(name) : Number.MAX_VALUE);
  return Object.keys(nodes).sort((a, b) => rankOf(a) - rankOf(b));
}

function needsOf(flow: Flow): Need[] {
  const touched = reachOf(flow, catalog).flatMap(({ agent, node, type, touches }) =>
    touches.flatMap(({ action, target, program }): Need[] => {
      if (program) return [{ kind: "program", text: `${program.words[0]}` }];
      if (action === "connect") return [{ kind: "server", text: `${catalog.get(type)?.title} server` }];
      // A file that only sinks use is created.
      const mustExist = action === "read" && !target.startsWith("${") && sendersIn(flow.agents[agent]).has(node);
      return mustExist ? [{ kind: "file", text: target }] : [];
    }),
  );
  const variables = variablesOf(flow, catalog)
    .filter(({ required }) => required)
    .map(({ name, secret }): Need => ({ kind: secret && !name.endsWith("_URL") ? "secret" : "variable", text: name }));
  return [...new Map([...touched, ...variables].map((need) => [need.text, need])).values()];
}

/** A sink stands for its connection. */
function typesOf(agent: Agent): string[] {
  return inReadingOrder(agent).flatMap((name) => {
    const node = agent.nodes[name];
    const isSink = node && catalog.get(node.type)?.kind === "sink";
    return (isSink ? agent.nodes[connectionNamesOf(node)[0] ?? ""] : node)?.type ?? [];
  });
}

function recipeOf(file: string): Recipe {
  const { flow } = readFlow(readFileSync(join(root, "examples", file), "utf8"));
  const [, group = "", title, problem, keywords] = /^(.+?): (.+)\n(.+)\nKeywords: (.+)$/.exec(flow.note ?? "") ?? [];
  const agents = Object.values(flow.agents);
  const { how, try: trial } = agents[0]?.notes ?? {};
  if (!GROUPS.includes(group) || !title || !problem || !keywords || !how || !trial) {
    throw new Error(`Give examples/${file} the notes that "Adding a recipe" in docs/cookbook.md describes.`);
  }
  return {
    name: basename(file, FLOW_EXTENSION),
    group,
    title,
    problem,
    keywords: keywords.split(", "),
    needs: needsOf(expandFlow(flow, catalog)),
    types: [...new Set([...agents, ...Object.values(expandFlow(flow, catalog).agents)].flatMap(typesOf))],
    flow,
    discussion: how.text,
    trial: trial.text,
  };
}

/** By group, and in a group from the least to set up to the most. */
export function readRecipes(): Recipe[] {
  return readdirSync(join(root, "examples"))
    .filter((file) => file.endsWith(FLOW_EXTENSION))
    .map(recipeOf)
    .sort(
      (a, b) =>
        GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group) ||
        a.needs.length - b.needs.length ||
        a.title.localeCompare(b.title, "en"),
    );
}
