/** Takes what is found in expanded nodes to the place where it is written, and says it once however many instances have it. */

import { type Path, type Problem, pathOfProblem, problemAt } from "../../base/problem.ts";
import { type Flow, own } from "../model.ts";
import type { FillFinding } from "../reuse/arguments.ts";
import type { Outcome } from "../reuse/expand.ts";
import { pathOfSheet } from "../reuse/place.ts";
import { type Member, type Scope, sourceOf, startsWith, stepsAt } from "../reuse/scope.ts";
import { sharedConnectionOf } from "../reuse/shared-connection.ts";
import { nameOf } from "../reuse/wires.ts";
import type { NodeFinding } from "./check-nodes.ts";

const MAX_NAMED = 3;

interface Entry {
  problem: Problem;
  instances: { agent: string; node: string }[];
  /** It may depend on the instances' values. */
  isFilled: boolean;
}

function pathOfScope({ subflow }: Scope, agent = ""): Path {
  return pathOfSheet(subflow === undefined ? { agent } : { subflow });
}

export class Report {
  private readonly entries: Entry[] = [];
  private readonly byKey = new Map<string, Entry>();
  /** How many instances of each subflow have been checked. */
  readonly instanceCounts = new Map<string, number>();

  constructor(private readonly flow: Flow) {}

  /** A problem that is at its place already. */
  add(problem: Problem, instance?: Entry["instances"][number], isFilled = false): void {
    // A script's first line is longer by the values in it.
    const words = `${problem.message.replace(/column \d+/, "")} ${problem.mend}`;
    const key =
      this.flow.connections || this.flow.subflows ? JSON.stringify([pathOfProblem(problem), words]) : undefined;
    let entry = key === undefined ? undefined : this.byKey.get(key);
    if (!entry) {
      entry = { problem, instances: [], isFilled };
      this.entries.push(entry);
      if (key !== undefined) this.byKey.set(key, entry);
    }
    const last = entry.instances.at(-1);
    if (instance && (last?.agent !== instance.agent || last.node !== instance.node)) entry.instances.push(instance);
  }

  /** A problem that names its node as it runs. */
  addExpanded(problem: Problem, outcome: Outcome): void {
    const member = typeof outcome === "object" ? outcome.members.get(problem.node ?? "") : undefined;
    if (member) this.addFinding(problem.agent, member, { ...problem, fix: problem.mend });
    else this.add(problem);
  }

  /** `agent` is undefined where a subflow is checked by itself. */
  addFinding(agent: string | undefined, member: Member, found: NodeFinding & FillFinding): void {
    const { scope, name, node, fills } = member;
    const { setting = [] } = found;
    const key = `${setting[0]}`;
    const steps =
      found.steps ??
      (found.unknownKey && fills.some(({ path }) => path.join() === setting.join())
        ? undefined
        : stepsAt(fills, setting));
    const isShared = own(node, key) === undefined && own(sharedConnectionOf(node, this.flow), key) !== undefined;
    const isFilled = fills.some(({ path }) => startsWith(setting, path) || startsWith(path, setting));
    // A repair is an edit of a node in the same sheet, as it is written.
    const target = found.repair?.node?.startsWith(scope.prefix)
      ? found.repair.node.slice(scope.prefix.length)
      : undefined;
    const canRepair =
      found.repair?.node === undefined ? !isFilled : own(scope.drawing.nodes, target ?? "") !== undefined;
    const finding = {
      ...found,
      repair: found.repair && canRepair ? { ...found.repair, ...(target && { node: target }) } : undefined,
    };
    const instance = agent !== undefined && scope.instance ? { agent, node: nameOf(scope) } : undefined;

    if (steps?.length) this.addOfValue(agent, member, steps, { ...finding, repair: undefined });
    else if (isShared) this.add(problemAt(["connections", `${node.use}`, ...setting], finding));
    else {
      const local = (text: string): string => (scope.prefix ? text.replaceAll(`"${scope.prefix}`, '"') : text);
      const worded = { ...finding, message: local(finding.message), fix: local(finding.fix) };
      this.add(
        problemAt([...pathOfScope(scope, agent), "nodes", name, ...setting], worded),
        instance,
        isFilled && !found.unknownKey,
      );
    }
  }

  /** The node is sound, and the value that it was given is not. */
  private addOfValue(
    agent: string | undefined,
    { scope: inner, name }: Member,
    read: Path,
    finding: NodeFinding,
  ): void {
    const { scope, instance, steps } = sourceOf(inner, read);
    const [param = "", ...rest] = steps;
    const within = instance ? ["nodes", instance.name, "params", ...steps] : ["params", param, "default", ...rest];
    const use = `It is used in ${JSON.stringify(finding.setting?.[0])} of ${JSON.stringify(name)}, in the subflow ${JSON.stringify(inner.subflow)}.`;
    const problem = problemAt([...pathOfScope(scope, agent), ...within], { ...finding, fix: `${finding.fix} ${use}` });
    this.add(problem, agent !== undefined && scope.instance ? { agent, node: nameOf(scope) } : undefined);
  }

  get problems(): Problem[] {
    return this.entries.map(({ problem, instances, isFilled }) => {
      if (instances.length === 0) return problem;
      const isOfAll = !isFilled && instances.length >= (this.instanceCounts.get(problem.subflow ?? "") ?? 0);
      const names = instances.slice(0, MAX_NAMED).map(({ agent, node }) => `${agent}/${node}`);
      const more = instances.length > MAX_NAMED ? ` and ${instances.length - MAX_NAMED} more` : "";
      const where = `In the instance${instances.length > 1 ? "s" : ""} ${names.join(", ")}${more}: `;
      return { ...problem, instances, message: isOfAll ? problem.message : where + problem.message };
    });
  }
}
