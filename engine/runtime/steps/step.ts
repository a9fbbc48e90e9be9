/** The running forms of a guard and of a synchronous filter. */

import { messageOf } from "../../base/errors.ts";
import type { Filter, Shows } from "../../contracts/filter.ts";
import { statusOf } from "../../contracts/send-error.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Message } from "../../language/message.ts";
import type { Condition } from "../../language/types.ts";
import { MessageRedactor } from "../../secrets/message-redactor.ts";
import { type Delivery, withFailure } from "../delivery/delivery.ts";
import type { Outputs, Port, Target } from "../delivery/port.ts";
import type { Hop } from "../delivery/trace.ts";
import type { SaveGate } from "./save-gate.ts";

/** What a trace keeps of a condition, to work out its verdict from later. */
export function forTrace(condition: Condition | undefined, message: Message): Condition | undefined {
  return condition?.asOf?.(message) ?? condition;
}

function shownNow({ path, read }: Shows, message: Message): Shows {
  const value = read(message);
  return { path, read: () => value };
}

export abstract class Step implements Target {
  readonly name: string;

  constructor(
    readonly outputs: Outputs,
    private readonly redactor: Redactor,
  ) {
    this.name = outputs.node;
  }

  abstract receive(message: Message, delivery: Delivery): void;

  close(): void {}

  fail(error: unknown, message: Message, delivery: Delivery, hop: Hop | undefined): void {
    const { outputs } = this;
    const { hide } = MessageRedactor.of(this.redactor, [message, ...delivery.received()]);
    const status = statusOf(error);
    const failure = { node: this.name, error: hide(messageOf(error)), ...(status && { status }) };
    outputs.failed++;
    outputs.lastError = failure.error;
    delivery.hadFailure = true;
    delivery.trace?.reach("handled");
    hop?.ended("failed", failure.error);
    if (outputs.error.wired) outputs.error.emit(withFailure(message, failure), delivery);
    else delivery.escalate(failure, message, false);
  }
}

export class GuardStep extends Step {
  readonly otherwise: Port;

  constructor(
    outputs: Outputs,
    redactor: Redactor,
    readonly condition: Condition,
  ) {
    super(outputs, redactor);
    this.otherwise = outputs.port("else");
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const hop = delivery.trace?.begin(this.name, message);
    let holds: boolean;
    try {
      holds = this.condition.test(message);
    } catch (error) {
      this.fail(error, message, delivery, hop);
      return;
    }
    if (hop !== undefined) {
      hop.condition = forTrace(this.condition, message);
      hop.passed(holds ? MAIN_PORT : "else", message);
    }
    (holds ? this.outputs.main : this.otherwise).emit(message, delivery);
  }
}

export class FilterStep extends Step {
  constructor(
    outputs: Outputs,
    redactor: Redactor,
    private readonly filter: Filter,
    private readonly when: Condition | undefined,
    private readonly gate: SaveGate,
  ) {
    super(outputs, redactor);
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const hop = delivery.trace?.begin(this.name, message);
    const when = hop && forTrace(this.when, message);
    let result: Message | null = message;
    try {
      if (this.when === undefined || this.when.test(message)) {
        result = this.filter.apply(message);
        this.gate.holdUntilSaved(delivery);
        const { shows } = this.filter;
        if (hop !== undefined && shows !== undefined) {
          hop.shows = shows.changes ? shownNow(shows, message) : shows;
          delivery.trace?.reach("shown");
        }
      }
    } catch (error) {
      this.fail(error, message, delivery, hop);
      return;
    }
    if (hop !== undefined) hop.condition = when;
    if (result === null) {
      hop?.dropped(this.filter.whyDropped);
      return;
    }
    if (result.vars !== message.vars) delivery.noteVars(message.vars, result.vars);
    hop?.passed(MAIN_PORT, result);
    this.outputs.main.emit(result, delivery);
  }

  override close(): void {
    this.filter.close?.();
  }
}
