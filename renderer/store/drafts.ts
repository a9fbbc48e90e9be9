/**
 * What fields hold that the flow does not: a secret that is still being typed, or text that is no value yet.
 * A draft outlasts its form, so that leaving a node loses nothing. It is never saved, since it may hold a secret.
 */

import { create } from "zustand";
import type { Path, Problem } from "../../engine/base/problem.ts";
import { type Flow, type FlowNode, own } from "../../engine/flow/model.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { useEditor } from "./editor.ts";
import { sheetNames, sheetOf } from "./sheets.ts";

/** Why what was typed cannot go into the flow. It must not quote the text. */
export interface Fault {
  message: string;
  fix: string;
}

export interface Draft {
  agent: string;
  node: string;
  setting: Path;
  /** Tells the control from the others of its form. */
  key: string;
  /** One showing of the form. */
  form: { isOpen: boolean };
  /** All that the control needs to look as it did. */
  state: unknown;
  fault?: Fault;
  /** Present while text waits for the focus to leave. */
  commit?(): void;
}

interface DraftsState {
  /** The faults. */
  problems: readonly Problem[];
  /** The agents that have a draft. */
  agents: readonly string[];
}

export const useDrafts = create<DraftsState>(() => ({ problems: [], agents: [] }));

/** Sound controls are here too: a faulty one may sit in a row, or a mode, that only its parent remembers. */
const drafts = new Set<Draft>();

function publish(): void {
  const problems = [...drafts].flatMap(({ agent, node, setting, fault }): Problem[] =>
    fault ? [{ severity: "error", agent, node, setting, message: fault.message, mend: fault.fix }] : [],
  );
  const agents = [...new Set([...drafts].flatMap(({ agent, fault, commit }) => (fault || commit ? [agent] : [])))];
  if (stringifyJson({ problems, agents }) !== stringifyJson(useDrafts.getState()))
    useDrafts.setState({ problems, agents });
}

function matters(draft: Draft | undefined): boolean {
  return Boolean(draft?.fault ?? draft?.commit);
}

export function replaceDraft(old: Draft | undefined, next: Draft | undefined): void {
  if (old) drafts.delete(old);
  if (next) drafts.add(next);
  if (matters(old) || matters(next)) publish();
}

function hasFault({ agent, node }: Draft): boolean {
  return useDrafts.getState().problems.some((problem) => problem.agent === agent && problem.node === node);
}

/** What this control held in an earlier showing of its form. */
export function earlierDraft({ agent, node, key, form }: Omit<Draft, "state">): Draft | undefined {
  if (useDrafts.getState().problems.length === 0) return undefined;
  return [...drafts].find(
    (old) => old.form !== form && old.key === key && old.node === node && old.agent === agent && hasFault(old),
  );
}

/** The control has gone: with its form, or because its row was removed. */
export function leaveDraft(draft: Draft): void {
  if (draft.form.isOpen || !hasFault(draft)) replaceDraft(draft, undefined);
}

export function hasDrafts(): boolean {
  return useDrafts.getState().agents.length > 0;
}

/** Puts into the flow whatever only waits for the focus to leave. */
export function commitDrafts(): void {
  for (const { commit } of [...drafts]) commit?.();
}

function nodeAt(flow: Flow, { agent, node }: Pick<Draft, "agent" | "node">): FlowNode | undefined {
  return own(sheetOf(flow, agent)?.nodes, node);
}

/** A node keeps its identity when it, or its agent, is renamed. */
function renamed(node: FlowNode | undefined, flow: Flow, before: Flow): Pick<Draft, "agent" | "node"> | undefined {
  return sheetNames(flow)
    .flatMap((agent) => Object.keys(sheetOf(flow, agent)?.nodes ?? {}).map((name) => ({ agent, node: name })))
    .find((place) => nodeAt(flow, place) === node && !nodeAt(before, place));
}

// An open form looks after its own drafts. Those of a closed one go when their setting changes, as by Undo.
useEditor.subscribe(({ flow, opened }, before) => {
  if (flow === before.flow && opened === before.opened) return;
  for (const draft of drafts) {
    const was = nodeAt(before.flow, draft);
    const isNeeded = hasFault(draft);
    if (!nodeAt(flow, draft)) Object.assign(draft, renamed(was, flow, before.flow));
    const now = nodeAt(flow, draft);
    const name = `${draft.setting[0]}`;
    const isStale = !draft.form.isOpen && (own(now, name) !== own(was, name) || !isNeeded);
    if (!now || isStale || opened !== before.opened) drafts.delete(draft);
  }
  publish();
});
