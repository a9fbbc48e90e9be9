import { useMemo } from "react";
import type * as z from "zod";
import { useShallow } from "zustand/react/shallow";
import { formatPath, isError, type Problem } from "../../engine/base/problem.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { type Flow, own, SUBFLOW_INPUT } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { infoOf } from "../../engine/flow/spec/fields.ts";
import { schemaOf } from "../../engine/flow/spec/settings.ts";
import type { Notice } from "../../host/api/notices.ts";
import { catalog } from "../../nodes/catalog.ts";
import { useEditor } from "./editor.ts";
import { cardsAlong, drawnNode, nodeAt, onOpenSheet, pathsTo, runningNode } from "./instances.ts";
import { useNotices } from "./notices.ts";
import { useQueues } from "./queues.ts";
import { titledProblem } from "./setting-titles.ts";
import { cardTitle, isEnd, outputNode, sheetNames, sheetOf, sheetOfSubflow } from "./sheets.ts";

interface Checked {
  all: readonly Problem[];
  byNode: ReadonlyMap<string, readonly Problem[]>;
}

const NONE: readonly Problem[] = [];
const checked = new WeakMap<Flow, Checked>();

function keyOf(agent: string | undefined, node: string | undefined): string {
  return `${agent}\n${node}`;
}

/** A problem of a subflow, as one of its sheet. Its outputs have cards there, and its parameters belong to the input. */
export function onItsSheet(problem: Problem): Problem {
  const { subflow, node, setting = [] } = problem;
  if (subflow === undefined) return problem;
  const [part, name] = setting;
  const agent = sheetOfSubflow(subflow);
  if (node === undefined && part === "outputs" && name !== undefined)
    return { ...problem, agent, node: outputNode(`${name}`), setting: [] };
  return { ...problem, agent, node: node ?? (part === "params" ? SUBFLOW_INPUT : undefined) };
}

/** A problem inside an instance, as its card and its form say it. A click still leads to the place itself. */
function fromInside<T extends Problem>(problem: T, name: string): T {
  const message = problem.message.replace(/^This is /, "A setting is ");
  return { ...problem, setting: undefined, message: `Inside, at ${cardTitle(name)}: ${message}` };
}

function check(flow: Flow): Checked {
  const known = checked.get(flow);
  if (known) return known;
  const all = checkFlow(flow, catalog)
    .map(onItsSheet)
    .map((problem) => titledProblem(problem, sheetOf(flow, problem.agent ?? "")));
  const byNode = new Map<string, Problem[]>();
  const file = (key: string, problem: Problem): unknown => byNode.set(key, [...(byNode.get(key) ?? []), problem]);
  for (const problem of all) file(keyOf(problem.agent, problem.node), problem);
  for (const problem of all.filter((one) => one.subflow !== undefined && isError(one))) {
    for (const sheet of sheetNames(flow)) {
      const paths = pathsTo(flow, sheet, problem.subflow ?? "");
      const cards = new Set(paths.map((path) => cardsAlong(flow, sheet, path)[0]?.node));
      for (const card of cards) {
        const isHit =
          problem.instances?.some(({ agent, node }) => agent === sheet && `${node}/`.startsWith(`${card}/`)) ?? true;
        if (isHit) file(keyOf(sheet, card), fromInside(problem, problem.node ?? problem.subflow ?? ""));
      }
    }
  }
  checked.set(flow, { all, byNode });
  return { all, byNode };
}

export function problemsOf(flow: Flow = useEditor.getState().flow): readonly Problem[] {
  return check(flow).all;
}

/** Of a node of the open sheet. An instance also has the errors inside it, each with its own place. */
export function problemsOfNode(node: string): readonly Problem[] {
  const { flow, agent } = useEditor.getState();
  return check(flow).byNode.get(keyOf(agent, node)) ?? NONE;
}

/** A notice that offers the same repair as a warning of its node says nothing new. */
function withNotices(problems: readonly Problem[], notices: readonly Problem[]): readonly Problem[] {
  const isKnown = ({ agent, node, repair }: Problem): boolean =>
    repair !== undefined &&
    problems.some((one) => one.agent === agent && one.node === node && one.repair?.label === repair.label);
  return notices.length === 0 ? problems : [...problems, ...notices.filter((notice) => !isKnown(notice))];
}

export function useProblems(): readonly Problem[] {
  const flow = useEditor((state) => state.flow);
  const byAgent = useNotices((state) => state.byAgent);
  const ofQueues = useQueues(({ problems = NONE }) => problems);
  return useMemo(() => {
    const notices = Object.values(byAgent).flat();
    return withNotices(problemsOf(flow), [
      ...notices.filter(({ agent, node }) => nodeAt(flow, agent, node)),
      ...ofQueues,
    ]);
  }, [flow, byAgent, ofQueues]);
}

/** The problems of one node of the open sheet. In a subflow, the notices are those of the instance that is shown. */
export function useNodeProblems(name: string): readonly Problem[] {
  const problems = useEditor(useShallow((state) => check(state.flow).byNode.get(keyOf(state.agent, name)) ?? NONE));
  const { agent, node } = useEditor(useShallow((state) => runningNode(state.agent, name, state)));
  const isHere = (one: Notice): boolean => one.node.startsWith(node) && onOpenSheet(one)?.card === name;
  const notices = useNotices(useShallow(({ byAgent }) => own(byAgent, agent)?.filter(isHere) ?? NONE));
  return useMemo(() => {
    const shown = notices.map((one) =>
      one.node === node ? one : fromInside(one, `${one.node?.slice(node.length + 1)}`),
    );
    return withNotices(problems, shown);
  }, [problems, notices, node]);
}

/** The label that the problem's setting has in the form, or else its path. */
export function settingTitle({ agent: agentName = "", node: name = "", setting = [] }: Problem): string {
  const { flow } = useEditor.getState();
  const drawn = drawnNode(flow, agentName, name);
  const agent = sheetOf(flow, drawn.sheet);
  const node = own(agent?.nodes, drawn.node);
  if (setting[0] === "params" && setting.length > 1 && (isInstance(node) || isEnd(node))) return `${setting[1]}`;
  const field = agent && node && own(schemaOf(node, agent, catalog)?.shape, String(setting[0]));
  return (field && infoOf(field as z.ZodType).title) ?? formatPath(setting);
}
