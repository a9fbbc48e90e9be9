import { useMemo } from "react";
import type { Problem } from "../../engine/base/problem.ts";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import { sharedConnectionOf } from "../../engine/flow/reuse/shared-connection.ts";
import { useEditor } from "./editor.ts";
import { problemsOf, useNodeProblems } from "./problems.ts";
import { titledProblem } from "./setting-titles.ts";

const NONE: readonly Problem[] = [];

/** The problems of a shared connection, in the words of its form. */
export function useSharedProblems(name: string | undefined): readonly Problem[] {
  const shared = useEditor(({ flow }) => (name === undefined ? undefined : own(flow.connections, name)));
  const all = useEditor(({ flow }) => (shared ? problemsOf(flow) : NONE));
  return useMemo(() => {
    const its = all.filter(({ connection }) => connection === name);
    if (its.length === 0 || !shared || name === undefined) return NONE;
    return its.map((problem) => titledProblem({ ...problem, node: name }, { nodes: { [name]: shared } }));
  }, [all, shared, name]);
}

/** A node's own problems, and those of the settings that it inherits. */
export function useEffectiveProblems(name: string, node: FlowNode | undefined): readonly Problem[] {
  const isSharing = useEditor(({ flow }) => node !== undefined && sharedConnectionOf(node, flow) !== undefined);
  const [its, ofShared] = [useNodeProblems(name), useSharedProblems(isSharing ? `${node?.use}` : undefined)];
  const agent = useEditor((state) => state.agent);
  return useMemo(() => {
    const inherited = ofShared.filter(
      ({ setting: [key] = [] }) => key !== undefined && own(node, `${key}`) === undefined,
    );
    if (inherited.length === 0) return its;
    return [...its, ...inherited.map((problem) => ({ ...problem, agent, node: name, repair: undefined }))];
  }, [its, ofShared, node, agent, name]);
}
