/** Finds every problem of a flow without running any of it. */

import { isError, type Path, type Problem, problemAt } from "../../base/problem.ts";
import { flowShapeWithoutNodes } from "../file/shape.ts";
import { graphOf } from "../graph/graph.ts";
import { type Agent, type Flow, own, type Subflow } from "../model.ts";
import { expandAlone, withEnds } from "../reuse/as-agent.ts";
import { expandFlow, expansionsOf, type Outcome, TOO_LARGE } from "../reuse/expand.ts";
import { type Expansion, fullRoom } from "../reuse/expansion.ts";
import { extentsOf } from "../reuse/nesting.ts";
import { pathOfSheet, type Sheet } from "../reuse/place.ts";
import { schemaFindings } from "../spec/schema-findings.ts";
import type { Catalog } from "../spec/spec.ts";
import { checkNesting, checkPassedSecrets, checkSharedConnections, TOO_LARGE_FINDING } from "./check-definitions.ts";
import { checkName, DrawingChecks } from "./check-drawing.ts";
import { checkExpansion } from "./check-expansion.ts";
import { checkIdentities } from "./check-identities.ts";
import { checkKeys } from "./check-keys.ts";
import { type CheckOptions, NodeChecks, type NodeFinding } from "./check-nodes.ts";
import { checkQueues } from "./check-queues.ts";
import { checkSharedValues } from "./check-shared-values.ts";
import { checkTogether } from "./check-together.ts";
import { Report } from "./report.ts";

export type { CheckOptions };

class FlowCheck {
  private readonly report: Report;
  private readonly expansions: ReadonlyMap<string, Outcome>;
  /** The subflows that are used by something disabled. */
  private readonly switchedOff = new Set<string>();

  constructor(
    private readonly flow: Flow,
    private readonly catalog: Catalog,
    private readonly options: CheckOptions,
  ) {
    this.report = new Report(flow);
    this.expansions = expansionsOf(flow, catalog);
  }

  problems(): Problem[] {
    const { flow, catalog, report } = this;
    const nesting = checkNesting(flow);
    this.addAt([], schemaFindings(flowShapeWithoutNodes(), flow));
    for (const problem of [...checkSharedConnections(flow, catalog), ...nesting]) report.add(problem);
    const [tooLarge] = [...this.expansions].find(([, outcome]) => outcome === TOO_LARGE) ?? [];
    if (tooLarge !== undefined) this.addAt(["agents", tooLarge], [TOO_LARGE_FINDING]);
    for (const [name, agent] of Object.entries(flow.agents)) this.agent(name, agent);
    // Subflows that are near a limit are large, and a refusal must not wait for them.
    this.subflows(tooLarge === undefined && !nesting.some(isError));
    const plain = expandFlow(flow, catalog);
    const across = [
      ...checkIdentities(flow, catalog),
      ...checkTogether(plain, catalog),
      ...checkQueues(plain, catalog),
      ...checkSharedValues(plain, catalog, this.options.replicas),
    ];
    for (const problem of across) report.addExpanded(problem, this.expansions.get(problem.agent ?? ""));
    for (const problem of [...checkPassedSecrets(flow, catalog), ...checkKeys(flow, catalog)]) report.add(problem);
    return report.problems;
  }

  private addAt(at: Path, findings: readonly NodeFinding[]): void {
    for (const finding of findings) this.report.add(problemAt([...at, ...(finding.setting ?? [])], finding));
  }

  private agent(name: string, agent: Agent): void {
    const outcome = this.expansions.get(name);
    this.addAt(["agents", name], checkName(name));
    if (typeof outcome === "object") this.count(outcome, agent.disabled);
    if (agent.disabled) return;
    const checks =
      outcome === undefined ? new NodeChecks(name, agent, this.flow, this.catalog, this.options) : undefined;
    this.drawing({ agent: name }, agent, checks);
    if (typeof outcome === "object") checkExpansion(name, outcome, this.flow, this.catalog, this.options, this.report);
  }

  /** `checks` are given where the nodes run as they are drawn. */
  private drawing(sheet: Sheet, drawing: Subflow, checks?: NodeChecks): void {
    const drawn = new DrawingChecks(sheet, drawing, this.flow, this.catalog);
    const at = [...pathOfSheet(sheet), "nodes"];
    for (const [name, node] of Object.entries(drawing.nodes))
      this.addAt([...at, name], [...drawn.of(name, node), ...(checks?.of(name, node) ?? [])]);
    for (const problem of drawn.problems(checks?.graph ?? graphOf(drawing, this.catalog))) this.report.add(problem);
  }

  private count({ scopes }: Expansion, isOff: boolean | undefined): void {
    const { instanceCounts } = this.report;
    for (const { subflow, disabled } of scopes) {
      if (subflow === undefined) continue;
      if (isOff || disabled) this.switchedOff.add(subflow);
      else instanceCounts.set(subflow, (instanceCounts.get(subflow) ?? 0) + 1);
    }
  }

  /** One that nothing uses is checked with its defaults. Outer ones come first, since they check those inside them. */
  private subflows(alone: boolean): void {
    const { flow, catalog, report } = this;
    const room = fullRoom();
    for (const name of alone ? [...extentsOf(flow).keys()].reverse() : []) {
      if (report.instanceCounts.has(name) || this.switchedOff.has(name)) continue;
      const outcome = expandAlone(name, withEnds(own(flow.subflows, name) as Subflow), flow, catalog, room);
      if (outcome === TOO_LARGE) {
        this.addAt(["subflows", name], [TOO_LARGE_FINDING]);
        break;
      }
      this.count(outcome, false);
      checkExpansion(undefined, outcome, flow, catalog, this.options, report);
    }
    for (const [name, subflow] of Object.entries(flow.subflows ?? {})) {
      this.addAt(["subflows", name], checkName(name));
      if (report.instanceCounts.has(name) || !this.switchedOff.has(name)) this.drawing({ subflow: name }, subflow);
    }
  }
}

/** Disabled agents and nodes are not checked, since they do not run. Nor is a subflow that only they use. */
export function checkFlow(flow: Flow, catalog: Catalog, options: CheckOptions = {}): Problem[] {
  return new FlowCheck(flow, catalog, options).problems();
}

/** For problems that were found in the expanded flow: each once, at the place where it is written. */
export function placeProblems(problems: readonly Problem[], flow: Flow, catalog: Catalog): Problem[] {
  const report = new Report(flow);
  const expansions = expansionsOf(flow, catalog);
  for (const problem of problems) report.addExpanded(problem, expansions.get(problem.agent ?? ""));
  return report.problems;
}
