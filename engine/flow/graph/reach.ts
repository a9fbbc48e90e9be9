/** What a flow touches when it runs. Flow code has no I/O, so only its connections matter. */

import { type Flow, own, settingsOf } from "../model.ts";
import { expandFlow } from "../reuse/expand.ts";
import { findFields } from "../spec/schema-walk.ts";
import { connectionNamesOf, connectionSettingOf, written, writtenOf } from "../spec/settings.ts";
import type { Catalog, Touch, Watch } from "../spec/spec.ts";
import { Redactor } from "../variables/redactor.ts";
import { fillVariables, type Values, variablesIn } from "../variables/variables.ts";
import { contextOf, graphOf, type Vertex } from "./graph.ts";
import { programTouches } from "./programs.ts";
import { connectionsOfSinks, watchOf } from "./watch.ts";

export interface Reach {
  agent: string;
  node: string;
  type: string;
  touches: Touch[];
  /** The variables whose values the connection gets, and so may send to what it touches or put into messages. */
  variables: { name: string; secret: boolean }[];
}

function unique<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

/** One for each thing that is touched, with all that is said of it. */
function merged(touches: readonly Touch[]): Touch[] {
  const groups = new Map<string, Touch[]>();
  for (const touch of touches) {
    const key = `${touch.action} ${touch.target} ${touch.udp}`;
    if (!groups.get(key)?.push(touch)) groups.set(key, [touch]);
  }
  return [...groups.values()].map((group) => {
    const notes = [...new Set(group.flatMap(({ note }) => note ?? []))];
    const note = notes.map((one, at) => (at < notes.length - 1 ? one.replace(/\.?$/, ".") : one)).join(" ");
    const acts = [...new Set(group.flatMap((touch) => touch.acts ?? []))];
    return { ...(group[0] as Touch), ...(note && { note }), ...(acts.length > 0 && { acts }) };
  });
}

function whileWatched(touch: Touch, { note }: Watch): Touch {
  return { ...touch, note: `${touch.note ? `${touch.note}. ` : ""}It has no wire, so it is watched. ${note}` };
}

/**
 * With `values`, hosts and files that come from variables are shown as they will be. Secrets never are.
 * `attended` is for a run in the editor, where sources with no wire are watched.
 */
export function reachOf(flow: Flow, catalog: Catalog, values: Values = {}, attended = false): Reach[] {
  const reaches: Reach[] = [];
  const redactor = new Redactor();
  const environment = (name: string): string | undefined => own(values, name);
  const programsOf = programTouches(flow, catalog, values);
  for (const [agentName, agent] of Object.entries(expandFlow(flow, catalog).agents)) {
    const vertices = agent.disabled ? [] : [...graphOf(agent, catalog).vertices.values()];
    const sinks = new Map<string, Vertex[]>();
    const stores = new Map<string, Vertex[]>();
    for (const vertex of vertices) {
      const users = connectionSettingOf(vertex.node) === "store" ? stores : sinks;
      for (const name of connectionNamesOf(vertex.node)) if (!users.get(name)?.push(vertex)) users.set(name, [vertex]);
    }
    const ofSinks = attended ? connectionsOfSinks(agent) : undefined;
    for (const vertex of vertices) {
      const spec = catalog.get(vertex.node.type);
      if (spec?.kind !== "connection") continue;
      const { settings: filled, secrets } = fillVariables(spec.settings, settingsOf(vertex.node), values);
      redactor.addSettings(spec.settings, filled, secrets);
      const settings = written(spec.settings, filled);
      const watch = ofSinks && watchOf(vertex, spec, settings, ofSinks);
      const context = { ...contextOf(agentName, vertex), ...(watch?.reads && { reads: true }) };
      const ofItself = spec.touches(settings, context, environment);
      const stated = [
        ...ofItself.map((touch, index) => (watch?.reads && index === 0 ? whileWatched(touch, watch) : touch)),
        ...(stores.get(vertex.name) ?? []).flatMap(({ name }) =>
          ofItself.slice(0, 1).map((touch) => ({ ...touch, note: `Stores the keys of ${name}` })),
        ),
        ...(sinks.get(vertex.name) ?? []).flatMap(
          ({ node }) => spec.sink?.touches?.(writtenOf(spec.sink.settings, node), settings, environment) ?? [],
        ),
      ];
      const files = findFields(spec.settings, settings, (info) => info.widget === "file")
        .map(({ value }): Touch => ({ action: "read", target: `${value}` }))
        .filter((file) => !stated.some((touch) => touch.target === file.target));
      const variables = variablesIn(spec.settings, vertex.node).sort((a, b) => Number(a.secret) - Number(b.secret));
      reaches.push({
        agent: agentName,
        node: vertex.name,
        type: spec.type,
        touches: [
          ...programsOf(spec, vertex, sinks.get(vertex.name) ?? [], context.reads),
          ...merged([...stated, ...files]),
        ],
        variables: unique(variables, ({ name }) => name).map(({ name, secret }) => ({ name, secret })),
      });
    }
  }
  return reaches.map((reach) => ({
    ...reach,
    touches: reach.touches.map((touch) =>
      touch.program
        ? touch
        : { ...touch, target: redactor.hide(touch.target), ...(touch.note && { note: redactor.hide(touch.note) }) },
    ),
  }));
}
