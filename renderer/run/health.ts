/** The connections of running agents that are not as they should be. */

import { create } from "zustand";
import type { ConnectionStatus } from "../../engine/flow/stats.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { Events } from "../../host/api/index.ts";
import { shownName } from "../store/shown-name.ts";
import { keyOf } from "./live.ts";

/** Worst first. */
const WORDS = ["down", "blocked", "connecting"] as const;

export interface Trouble {
  agent: string;
  node: string;
  word: (typeof WORDS)[number];
  reason?: string;
}

/** Worst first. */
export const useHealth = create<{ troubles: readonly Trouble[] }>(() => ({ troubles: [] }));

/** One that is down stays so through its attempts to connect, or the top bar would flicker. */
function stateOf({ state, detail }: ConnectionStatus, before?: Trouble): Pick<Trouble, "word" | "reason"> | undefined {
  if (state === "connecting") return before?.word === "down" ? before : { word: "connecting" };
  if (state === "ready" || (state === "closed" && !detail)) return undefined;
  return { word: state === "blocked" ? "blocked" : "down", reason: detail };
}

export function receiveHealth({ agents, reset }: Events["run.stats"]): void {
  const old = useHealth.getState().troubles;
  const known = new Map(old.map((trouble) => [keyOf(trouble.agent, trouble.node), trouble]));
  const next = new Map(reset ? [] : known);
  for (const [agent, { nodes }] of Object.entries(agents)) {
    for (const [node, { status }] of Object.entries(nodes)) {
      const key = keyOf(agent, node);
      // After an Apply it may be trying another address.
      const state = status && stateOf(status, reset ? undefined : known.get(key));
      if (state) next.set(key, { agent, node, word: state.word, reason: state.reason });
      else next.delete(key);
    }
  }
  const troubles = [...next.values()]
    .filter(({ agent }) => (agents[agent]?.state ?? "stopped") !== "stopped")
    .sort((one, other) => WORDS.indexOf(one.word) - WORDS.indexOf(other.word));
  if (stringifyJson(troubles) !== stringifyJson(old)) useHealth.setState({ troubles });
}

export function toneOf({ word }: Trouble): "danger" | "warning" {
  return word === "down" ? "danger" : "warning";
}

export function headlineOf({ agent, node, word }: Trouble): string {
  return `${shownName(agent, node)} is ${word}`;
}
