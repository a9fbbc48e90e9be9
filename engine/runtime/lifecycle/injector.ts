/** Puts into an agent the messages that no connection has read: a test's, and those that the user sends. */
import type { PortRef } from "../../flow/model.ts";
import { needsReading } from "../../flow/spec/ports.ts";
import { asExpected } from "../../language/expected.ts";
import type { Message } from "../../language/message.ts";
import type { AgentServices, CompiledAgent } from "../compile/compiled-agent.ts";
import type { Connection } from "../connections/connection.ts";
import { Outputs } from "../delivery/port.ts";
import { Source, type SourceHost } from "../delivery/source.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";

/** The user sees how a message that was sent by hand ends, so it is not stored. */
const BY_HAND: ReceiptOwner = { needsStoring: () => false, placeOf: () => undefined, settle() {} };

interface InjectorHost extends SourceHost, Pick<AgentServices, "scheduler" | "logOf"> {
  readonly compiled: CompiledAgent | undefined;
  connection(name: string): Connection | undefined;
}

export class Injector {
  /** For messages that enter anywhere but at a connection. */
  readonly source: Source;
  /** The next delivery is of a message that the user sent. */
  isManual = false;

  constructor(private readonly agent: InjectorHost) {
    const owner = { log: agent.logOf(undefined), fullChanged() {}, cannotStore() {} };
    this.source = new Source(new Outputs("", agent.scheduler), agent, owner);
  }

  /** Sends a message out of a port, as if its node had. */
  from({ node, port }: PortRef, message: Message): void {
    const { compiled } = this.agent;
    const outputs = compiled?.outputsOf(node);
    if (!outputs) throw new Error(`There is no enabled node ${JSON.stringify(node)}.`);
    const connection = compiled?.connections.get(node);
    const read = connection !== undefined && needsReading(port) && port !== "done";
    const given = connection ? asExpected(connection.interpret(message), outputs.expected) : message;
    (connection?.source ?? this.source).deliver(given, outputs.port(port), read);
  }

  into(node: string, message: Message): void {
    const step = this.agent.compiled?.steps.get(node);
    if (!step) throw new Error(`There is no enabled guard, filter or sink ${JSON.stringify(node)}.`);
    this.source.deliverInto(message, step);
  }

  /** Sends a real message for the user: out of a connection's port, or with no `port` into any other node. */
  byHand(node: string, port: string | undefined, message: Message): void {
    const connection = this.agent.connection(node);
    this.isManual = true;
    try {
      if (port === undefined) this.into(node, message);
      else if (connection && needsReading(port) && port !== "done") connection.admit(message, port, BY_HAND, undefined);
      else this.from({ node, port }, message);
    } finally {
      this.isManual = false;
    }
  }
}
