/** Digests of an agent's nodes that no rename changes, of an agent, a node or a queue, however many come together. */
import { checksum } from "../../base/checksum.ts";
import { type Agent, type FlowNode, own, parsePortRef, settingsOf } from "../../flow/model.ts";
import { connectionNamesOf } from "../../flow/spec/settings.ts";
import type { Catalog } from "../../flow/spec/spec.ts";
import { stringifyJson } from "../../language/json.ts";

function textOf(node: FlowNode, catalog: Catalog): string {
  const [all, spec] = [settingsOf(node), catalog.get(node.type)];
  const queue = spec?.kind === "connection" ? spec.innerQueue?.(all) : undefined;
  const settings = Object.entries(all).filter(([key]) => key !== "connection" && !(queue && key === "name"));
  return stringifyJson([node.type, settings.sort(([a], [b]) => (a < b ? -1 : 1))]);
}

export class Surroundings {
  readonly ofAgent: number;
  private readonly texts = new Map<string, string>();
  private readonly readers = new Map<string, string[]>();
  private readonly senders = new Map<string, string[]>();

  constructor(
    private readonly agent: Agent,
    catalog: Catalog,
  ) {
    const { texts, readers, senders } = this;
    for (const [name, node] of Object.entries(agent.nodes)) {
      texts.set(name, textOf(node, catalog));
      for (const input of this.inputsOf(name)) readers.set(input, [...(readers.get(input) ?? []), name]);
      for (const one of connectionNamesOf(node)) senders.set(one, [...(senders.get(one) ?? []), name]);
    }
    this.ofAgent = this.of(texts.keys());
  }

  of(names: Iterable<string>): number {
    const texts = [...names].flatMap((name) => this.texts.get(name) ?? []);
    return checksum(Buffer.from(texts.sort().join()));
  }

  /** Of a queue with all that feeds it. */
  before(queue: string): number {
    const names = new Set([queue, ...(this.senders.get(queue) ?? [])]);
    for (const name of names) for (const input of this.inputsOf(name)) names.add(input);
    return this.of(names);
  }

  /** Of all that a node feeds. Null if that is nothing. */
  behind(node: string): number | null {
    const steps = this.stepsBehind(node);
    return steps.length > 0 ? this.of([...steps, ...this.connectionsOf(steps)]) : null;
  }

  /** Of the connections that its messages are sent to. */
  destinations(node: string): number {
    return this.of(new Set(this.connectionsOf(this.stepsBehind(node))));
  }

  private stepsBehind(node: string): string[] {
    const names = new Set(this.readers.get(node));
    for (const name of names) for (const reader of this.readers.get(name) ?? []) names.add(reader);
    return [...names];
  }

  private connectionsOf(steps: readonly string[]): string[] {
    return steps.flatMap((name) => connectionNamesOf(own(this.agent.nodes, name) ?? {}));
  }

  private inputsOf(name: string): string[] {
    return own(this.agent.nodes, name)?.from?.map((port) => parsePortRef(port).node) ?? [];
  }
}
