/** The running form of a guard with several cases. */

import type { Case, Cases } from "../../contracts/cases.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Message } from "../../language/message.ts";
import type { Condition, Equality, Verdict } from "../../language/types.ts";
import type { Delivery } from "../delivery/delivery.ts";
import type { Outputs, Port } from "../delivery/port.ts";
import { Step } from "./step.ts";

/** Gives the ports of the cases that match, among one case or a run of them. */
type Matcher = (message: Message) => readonly Port[] | undefined;

/** Neighbours that compare one path with constants form a run. Only neighbours do, so that the order of cases holds. */
function runsOf(cases: readonly Case[]): [Case, ...Case[]][] {
  const runs: [Case, ...Case[]][] = [];
  for (const one of cases) {
    const [run, path] = [runs.at(-1), one.condition.equality?.path];
    if (path !== undefined && run?.[0].condition.equality?.path === path) run.push(one);
    else runs.push([one]);
  }
  return runs;
}

function matcherOf(run: readonly [Case, ...Case[]], all: boolean, outputs: Outputs): Matcher {
  const [{ port, condition }] = run;
  if (!condition.equality) {
    const ports = [outputs.port(port)];
    return (message) => (condition.test(message) ? ports : undefined);
  }
  const byKey = new Map<unknown, Port[]>();
  for (const one of run) {
    const exit = outputs.port(one.port);
    for (const key of (one.condition.equality as Equality).keys) {
      const ports = byKey.get(key);
      if (!ports) byKey.set(key, [exit]);
      else if (all && !ports.includes(exit)) ports.push(exit);
    }
  }
  const { keyOf } = condition.equality;
  return (message) => byKey.get(keyOf(message));
}

/** For traces: the verdict of each case, as far as the cases were tried. */
function explained({ cases, all }: Cases): Condition {
  return {
    test: (message) => cases.some(({ condition }) => condition.test(message)),
    explain(message) {
      const parts: Verdict[] = [];
      for (const { port, condition } of cases) {
        const verdict = condition.explain(message);
        parts.push({ ...verdict, clause: `${port}: ${verdict.clause}` });
        if (verdict.holds && !all) break;
      }
      const clause = all ? "every case that matches" : "the first case that matches";
      return { holds: parts.some(({ holds }) => holds), clause, parts };
    },
  };
}

export class CasesStep extends Step {
  private readonly matchers: readonly Matcher[];
  private readonly all: boolean;
  private readonly otherwise: readonly Port[];
  private readonly condition: Condition;

  constructor(outputs: Outputs, redactor: Redactor, cases: Cases) {
    super(outputs, redactor);
    this.all = cases.all;
    this.matchers = runsOf(cases.cases).map((run) => matcherOf(run, cases.all, outputs));
    this.otherwise = [outputs.port("else")];
    this.condition = explained(cases);
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const { trace } = delivery;
    const from = trace?.from;
    let hop = trace?.begin(this.name, message);
    let ports: readonly Port[];
    try {
      // All are decided before any is taken: a later case may fail, and a branch may change what it reads.
      ports = this.portsFor(message);
    } catch (error) {
      this.fail(error, message, delivery, hop);
      return;
    }
    for (let index = 0; index < ports.length; index++) {
      const port = ports[index] as Port;
      if (trace !== undefined && index > 0) {
        trace.from = from;
        hop = trace.begin(this.name, message);
      }
      if (hop !== undefined) {
        hop.condition = this.condition;
        hop.passed(port.name, message);
      }
      port.emit(message, delivery);
    }
  }

  private portsFor(message: Message): readonly Port[] {
    let found: readonly Port[] | undefined;
    for (const matcher of this.matchers) {
      const ports = matcher(message);
      if (ports === undefined) continue;
      if (!this.all) return ports;
      found = found === undefined ? ports : [...new Set([...found, ...ports])];
    }
    return found ?? this.otherwise;
  }
}
