/** What the Values tab shows, and how it keeps up with the host. */
import { create } from "zustand";
import { messageOf } from "../../engine/base/errors.ts";
import type { Rename } from "../../engine/flow/values.ts";
import { idOfPath, type Owner, type OwnerSummary, type ValueStep, type ValuesView } from "../../host/api/values.ts";
import { syncEdits } from "../files/document.ts";
import { host } from "../host/client.ts";
import { useEditor } from "../store/editor.ts";

interface ValuesState {
  owner: Owner;
  /** The flow's own settings for `shared` are shown in place of an owner's values. */
  showsInitial: boolean;
  /** The name of the queue that is shown in place of them. */
  queue?: string;
  /** By row: how many of its children are listed. */
  open: Record<string, number>;
  filter: string;
  /** Counts the renames that the host knows of, each of which changes its answer. */
  renamings?: number;
  view?: ValuesView;
  error?: string;
}

const FRESH: ValuesState = { owner: "shared", showsInitial: false, queue: undefined, open: {}, filter: "" };

export const useValues = create<ValuesState>(() => FRESH);

/** Goes up with each change to what is asked for, so that a late answer is not shown for another question. */
let generation = 0;

export function idOfOwner(owner: Owner): string {
  return JSON.stringify(owner === "shared" ? owner : [owner.agent, owner.node]);
}

export function titleOf(owner: Owner): string {
  return owner === "shared" ? owner : owner.node;
}

export function chosenOwner({ view, owner }: ValuesState = useValues.getState()): OwnerSummary | undefined {
  return view?.owners.find((one) => idOfOwner(one.owner) === idOfOwner(owner));
}

export async function loadValues(): Promise<void> {
  const asked = ++generation;
  try {
    await syncEdits();
    const { owner, open, filter } = useValues.getState();
    const view = await host.call("values.read", { owner, open, filter });
    if (asked !== generation) return;
    const old = useValues.getState();
    if (old.error || JSON.stringify(view) !== JSON.stringify(old.view)) useValues.setState({ view, error: undefined });
    if (owner !== "shared" && !chosenOwner()) showOwner("shared");
  } catch (error) {
    if (asked === generation) useValues.setState({ view: undefined, error: messageOf(error) });
  }
}

export function showOwner(owner: Owner): void {
  useValues.setState(({ view }) => ({ ...FRESH, owner, view: view && { ...view, rows: [] } }));
  void loadValues();
}

/** The chosen node stays chosen under its new name. */
export function followOwner(renames: readonly Rename[]): void {
  const { owner, view } = useValues.getState();
  const renamed = renames.find(({ from }) => idOfOwner(from) === idOfOwner(owner));
  // A running flow has the old names until Apply.
  if (view?.isLive) return;
  if (renamed) useValues.setState({ owner: renamed.to });
  useValues.setState(({ renamings }) => ({ renamings: (renamings ?? 0) + 1 }));
}

export function showChildren(path: readonly ValueStep[], count: number): void {
  useValues.setState(({ open }) => ({ open: { ...open, [idOfPath(path)]: count } }));
  void loadValues();
}

export function filterKeys(filter: string): void {
  useValues.setState({ filter });
  void loadValues();
}

/** For when they are no longer those of this flow and this environment. */
export function forgetValues(): void {
  generation++;
  useValues.setState({ view: undefined, error: undefined });
}

useEditor.subscribe(({ opened }, before) => {
  if (opened !== before.opened) useValues.setState(FRESH, true);
});
