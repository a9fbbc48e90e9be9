/** The running form of a guard with several cases. */

import type { Case, Cases } from "../../contracts/cases.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Message } from "../../language/message.ts";
import type { Condition, Equality, Verdict } from "../../language/types.ts";
import type { Delivery } from "../delivery/delivery.ts";
import type { Outputs, Port } from "../delivery/port.ts";
import { forTrace, Step } from "./step.ts";

/** Gives the ports of the cases that match, among one case or a run of them. */
type Matcher = (message: Message) => readonly Port[] | undefined;

type Run = [Case, ...Case[]];

/** Neighbours that compare one path with constants form a run. Only neighbours do, so that the order of cases holds. */
function runsOf(cases: readonly Case[]): Run[] {
  const runs: Run[] = [];
  for (const one of cases) {
    const [run, path] = [runs.at(-1), one.condition.equality?.path];
    if (path !== undefined && run?.[0].condition.equality?.path === path) run.push(one);
    else runs.push([one]);
  }
  return runs;
}

function matcherOf(run: Run, all: boolean, outputs: Outputs): Matcher {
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

/** Where all cases compare one path with constants, so do they as a whole. */
function equalityOf([only, ...others]: readonly Run[]): Equality | undefined {
  const equality = others.length === 0 ? only?.[0].condition.equality : undefined;
  return only && equality && { ...equality, keys: only.flatMap(({ condition }) => condition.equality?.keys ?? []) };
}

/** For traces: the verdict of each case, as far as the cases were tried. A value that several read is listed once. */
function explained({ cases, all }: Cases, equality: Equality | undefined): Condition {
  const fixed = (message: Message): Case[] =>
    cases.map(({ port, condition }) => ({ port, condition: condition.asOf?.(message) ?? condition }));
  return {
    equality,
    ...(cases.some(({ condition }) => condition.asOf) && {
      asOf: (message) => explained({ all, cases: fixed(message) }, undefined),
    }),
    test: (message) => cases.some(({ condition }) => condition.test(message)),
    explain(message) {
      const parts: Verdict[] = [];
      const read = new Map<string, NonNullable<Verdict["values"]>[number]>();
      for (const { port, condition } of cases) {
        const { values = [], ...verdict } = condition.explain(message);
        for (const value of values) read.set(value.path, value);
        parts.push({ ...verdict, clause: `${port}: ${verdict.clause}` });
        if (verdict.holds && !all) break;
      }
      return { holds: parts.some(({ holds }) => holds), clause: "a matching case", values: [...read.values()], parts };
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
    const runs = runsOf(cases.cases);
    this.matchers = runs.map((run) => matcherOf(run, cases.all, outputs));
    this.otherwise = [outputs.port("else")];
    this.condition = explained(cases, equalityOf(runs));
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
    const condition = hop && forTrace(this.condition, message);
    for (let index = 0; index < ports.length; index++) {
      const port = ports[index] as Port;
      if (trace !== undefined && index > 0) {
        trace.from = from;
        hop = trace.begin(this.name, message);
      }
      if (hop !== undefined) {
        hop.condition = condition;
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
