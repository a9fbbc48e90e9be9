/** The checks of what an agent's nodes do. The agent is expanded: it has no `use` that works, and no instance that does. */

import type { Finding, Problem } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { contextOf, type Graph, graphOf, originsOf } from "../graph/graph.ts";
import { type Agent, type FlowNode, MAIN_PORT } from "../model.ts";
import { isInstance } from "../reuse/instance.ts";
import { useFinding } from "../reuse/shared-connection.ts";
import { connectionNamesOf, connectionOf, schemaOf, writtenOf } from "../spec/settings.ts";
import type { Catalog, Definitions, NodeSpec, StepSpec } from "../spec/spec.ts";
import { checkHeaders } from "./check-headers.ts";
import { checkHolding } from "./check-holding.ts";
import { checkPlainText } from "./check-plain-text.ts";
import { NO_DELAY } from "./check-queues.ts";
import { checkReads } from "./check-reads.ts";
import { checkSettings } from "./check-settings.ts";
import { checkSinkConnections, checkSinkContent, checkSinkRules } from "./check-sink.ts";
import { checkStore } from "./check-store.ts";
import { type Known, knownAt } from "./known.ts";
import { usesOf } from "./uses.ts";

export interface CheckOptions {
  /** Also warn of what goes wrong when several copies of an agent run. */
  replicas?: boolean;
}

export type NodeFinding = Finding & Pick<Problem, "ofReplicas"> & { unknownKey?: true };

export class NodeChecks {
  readonly graph: Graph;
  private readonly senders: string[];
  private readonly sentThrough: ReadonlySet<string>;
  private readonly holding: ReadonlyMap<string, Finding[]>;
  private readonly headers: ReadonlyMap<string, Finding[]>;
  private readonly known: ReadonlyMap<string, Known>;
  private origins: ReturnType<typeof originsOf> | undefined;

  constructor(
    private readonly name: string,
    private readonly agent: Agent,
    private readonly flow: Definitions,
    private readonly catalog: Catalog,
    private readonly options: CheckOptions,
  ) {
    this.graph = graphOf(agent, catalog);
    this.holding = checkHolding(this.graph, catalog);
    this.headers = checkHeaders(this.graph, agent, catalog);
    this.known = knownAt(this.graph, agent, catalog);
    this.senders = Object.keys(agent.nodes).filter(
      (node) => "sink" in (catalog.get(agent.nodes[node]?.type ?? "") ?? {}),
    );
    this.sentThrough = new Set(Object.values(agent.nodes).flatMap(connectionNamesOf));
  }

  /** Without `withRules`, only what holds whatever the nodes around it are. */
  of(name: string, node: FlowNode, withRules = true): readonly NodeFinding[] {
    if (node.disabled) return [];
    if (node.todo) {
      return [
        {
          setting: ["todo"],
          message: `This was not translated. ${node.todo.reason}`,
          fix: 'Fix the node and remove its "todo", or disable it.',
        },
      ];
    }
    const spec = this.catalog.get(node.type);
    if (!spec) {
      const fix = suggest(node.type, this.catalog.keys(), "Correct it, disable the node, or update Swarmwire.");
      return [{ setting: ["type"], message: `There is no node type ${JSON.stringify(node.type)}.`, fix }];
    }
    // An instance is checked as it is written, and a connection that lacks its shared settings would seem to lack many.
    if (isInstance(node)) return [];
    if (spec.kind === "connection" && node.use !== undefined) return [useFinding(node, this.flow)];
    return [...this.settings(node, spec), ...(withRules ? this.rules(name, node, spec) : [])];
  }

  private settings(node: FlowNode, spec: NodeSpec): readonly Finding[] {
    const { agent, catalog } = this;
    const findings = checkSettings(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
    if (spec.kind === "filter" && spec.settings.shape.store) return [...checkStore(node, agent, catalog), ...findings];
    if (spec.kind !== "sink") return findings;
    // Which settings a sink has depends on its connection, so without one none is unknown.
    const sure = connectionOf(node, agent, catalog)?.spec.sink
      ? findings.map((finding) => ("unknownKey" in finding && finding.setting?.join() === "delay" ? NO_DELAY : finding))
      : findings.filter((finding) => !("unknownKey" in finding));
    return [...checkSinkConnections(node, agent, this.senders, catalog), ...sure];
  }

  private content(name: string, node: FlowNode, spec: StepSpec): Finding[] {
    const { agent, catalog } = this;
    const uses = usesOf(node, spec, schemaOf(node, agent, catalog) ?? spec.settings);
    const known = this.known.get(name) ?? {};
    const sink = spec.kind === "sink" ? connectionOf(node, agent, catalog)?.spec.sink : undefined;
    return [
      ...checkReads(uses, known),
      ...checkPlainText(uses, sink?.dottedNames === true),
      ...(sink ? checkSinkContent(node, uses, known, agent, catalog) : []),
    ];
  }

  /** A wire from a program's connection starts it once more, as a source, and gets none of its sinks' answers. */
  private missedAnswer(connection: string): Finding[] {
    const sinks = [...this.graph.vertices.values()].filter(({ node }) => connectionNamesOf(node).includes(connection));
    if (!sinks[0] || sinks.some(({ outputs }) => outputs.has(MAIN_PORT))) return [];
    const sink = JSON.stringify(sinks[0].name);
    return [
      {
        severity: "warning",
        message: `A wire from this connection starts the program by itself, with no input, and gets no answer to ${sink}.`,
        fix: `For the answers, wire the next node from ${sink}. For a source, use a connection of its own.`,
      },
    ];
  }

  private rules(name: string, node: FlowNode, spec: NodeSpec): NodeFinding[] {
    const vertex = this.graph.vertices.get(name);
    if (!vertex) return [];
    const context = contextOf(this.name, vertex);
    const settings = writtenOf(spec.settings, node);
    const findings: NodeFinding[] = [...(spec.check?.(settings, context) ?? [])];
    findings.push(...(this.holding.get(name) ?? []), ...(this.headers.get(name) ?? []));
    if (spec.kind !== "connection") findings.push(...this.content(name, node, spec));
    if (spec.kind === "sink") {
      const origins = (): Iterable<string> => {
        this.origins ??= originsOf(this.graph);
        return this.origins.get(name) ?? [];
      };
      findings.push(...checkSinkRules(node, this.agent, context, origins, this.catalog));
    }
    const watch = spec.kind === "connection" ? spec.watch?.(settings) : undefined;
    const isUnused = context.wired.size === 0 && !this.sentThrough.has(name);
    if (spec.kind === "connection" && (watch?.onlyReads ? !context.reads : isUnused)) {
      findings.push({
        severity: "warning",
        message: isUnused
          ? "No wire leaves this connection, and no sink sends through it."
          : "No wire takes this connection's messages.",
        fix: watch?.reads
          ? "Wire it up, or remove it. Until then, a run in the editor shows what arrives."
          : "Wire it up, or remove it.",
      });
    }
    if (spec.kind === "connection" && spec.program && context.reads) findings.push(...this.missedAnswer(name));
    const hazard = this.options.replicas ? spec.replicaHazard?.(settings, context) : undefined;
    if (hazard)
      findings.push({
        severity: "warning",
        ofReplicas: true,
        message: `Unsafe to replicate: ${hazard}`,
        fix: "Run one replica of this agent, or move the node to an agent that has one.",
      });
    return findings;
  }
}
