/** How the window is arranged. None of it is part of the flow. */

import { create } from "zustand";
import { persist } from "zustand/middleware";
import type { Path } from "../../engine/base/problem.ts";
import { select, showAgent, useEditor } from "./editor.ts";
import { chooseInstance, drawnNode, runningNode } from "./instances.ts";

export type Theme = "system" | "light" | "dark";

export interface Place {
  agent?: string;
  node?: string;
  /** The field to focus in the inspector. An empty path is its first field; without one, focus stays where it is. */
  setting?: Path;
}

interface Preferences {
  theme: Theme;
  paletteOpen: boolean;
  inspectorOpen: boolean;
  panelOpen: boolean;
  minimap: boolean;
}

export interface ViewState extends Preferences {
  /** The id of the bottom panel's tab. */
  panelTab: string;
  /** A new object for each call of `reveal`. The canvas pans to it and the inspector focuses its field. */
  revealed?: Place;
}

export const useView = create<ViewState>()(
  persist(
    (): ViewState => ({
      theme: "system",
      paletteOpen: true,
      inspectorOpen: true,
      panelOpen: true,
      minimap: true,
      panelTab: "messages",
    }),
    {
      name: "swarmwire.view",
      partialize: ({ theme, paletteOpen, inspectorOpen, panelOpen, minimap }): Preferences => ({
        theme,
        paletteOpen,
        inspectorOpen,
        panelOpen,
        minimap,
      }),
    },
  ),
);

export function showPanel(tab: string): void {
  useView.setState({ panelOpen: true, panelTab: tab });
}

/** A node such as `hot/over` is in the tab of its subflow, which then shows that instance. */
function openTabOf({ agent, node }: Place): Place {
  const state = useEditor.getState();
  const sheet = agent ?? state.agent;
  const drawn = node === undefined ? undefined : drawnNode(state.flow, sheet, node);
  if (drawn?.within) chooseInstance(drawn.sheet, runningNode(sheet, drawn.within));
  showAgent(drawn?.sheet ?? sheet);
  return { agent: drawn?.sheet ?? agent, node: drawn?.node };
}

/** Opens the agent's tab, selects the node and brings it into view. A `Problem` is a place. */
export function reveal({ setting, ...place }: Place): void {
  const { agent, node } = openTabOf(place);
  select({ nodes: node === undefined ? [] : [node] });
  useView.setState((state) => ({
    revealed: { agent, node, setting },
    inspectorOpen: state.inspectorOpen || setting !== undefined,
  }));
}
