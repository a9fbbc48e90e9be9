/** The checks of an agent or a subflow as it is drawn: its names, its wires, and what its instances are given. */

import { type Finding, type Path, type Problem, problemAt } from "../../base/problem.ts";
import type { Graph } from "../graph/graph.ts";
import { whyNotName } from "../graph/rename.ts";
import { checkPort, INTO_CONNECTION } from "../graph/wiring.ts";
import {
  type FlowNode,
  formatPortRef,
  MAIN_PORT,
  own,
  type Param,
  parsePortRef,
  SUBFLOW_INPUT,
  type Subflow,
  settingsOf,
} from "../model.ts";
import { isExpanded } from "../reuse/expansion.ts";
import { givenBy, instanceFindings, isInstance, subflowOf } from "../reuse/instance.ts";
import { paramHolesIn, spliced } from "../reuse/mentions.ts";
import { pathOfSheet, type Sheet } from "../reuse/place.ts";
import { schemaFindings } from "../spec/schema-findings.ts";
import { stringsIn } from "../spec/schema-walk.ts";
import type { Catalog, Definitions, NodeSpec } from "../spec/spec.ts";

export function checkName(name: string): Finding[] {
  const message = whyNotName(name);
  return message ? [{ message, fix: "Rename it." }] : [];
}

const LOOKS_LIKE_A_HOLE = /\{\{\s*(data|headers|vars|raw|shared|params)\b/;

const PLAIN_VALUE: Finding = {
  severity: "warning",
  message: "A parameter's value is no template, so this {{ }} is plain text.",
  fix: "Write it in the subflow's node. To pass in a value of the message, put it in vars with a set node.",
};

function takesInput({ nodes, outputs = {} }: Subflow): boolean {
  const wires = [...Object.values(nodes).flatMap(({ from = [] }) => from), ...Object.values(outputs).flat()];
  return wires.some((wire) => parsePortRef(wire).node === SUBFLOW_INPUT);
}

/** Text in the place of a number is joined where it should be added, and "false" counts as true. */
function checkQuoted(name: string, value: unknown, param: Param | undefined): Finding[] {
  const pattern = { number: /^-?\d+(\.\d+)?$/, boolean: /^(true|false)$/ }[typeof param?.default as string];
  if (typeof value !== "string" || !pattern?.test(value)) return [];
  const message = `This is text, and the default, ${param?.default}, is not.`;
  return [{ severity: "warning", setting: ["params", name], message, fix: `Write ${value} without quotes.` }];
}

export class DrawingChecks {
  private readonly names: string[];
  private readonly at: Path;
  private readonly isSubflow: boolean;

  constructor(
    sheet: Sheet,
    private readonly drawing: Subflow,
    private readonly flow: Definitions,
    private readonly catalog: Catalog,
  ) {
    this.at = pathOfSheet(sheet);
    this.isSubflow = sheet.subflow !== undefined;
    this.names = [...Object.keys(drawing.nodes), ...(this.isSubflow ? [SUBFLOW_INPUT] : [])];
  }

  of(name: string, node: FlowNode): Finding[] {
    const findings = isExpanded(node) ? [] : checkName(name);
    if (this.isSubflow && name === SUBFLOW_INPUT)
      findings.push({
        message: `In a subflow, "${SUBFLOW_INPUT}" is the way in, so no node can have that name.`,
        fix: "Rename it.",
      });
    const spec = this.catalog.get(node.type);
    if (node.disabled || node.todo || !spec) return findings;
    return [...findings, ...this.wiresInto(node, spec), ...(isInstance(node) ? this.instance(node, spec) : [])];
  }

  /** What is wrong with the whole. */
  problems({ loop }: Graph): Problem[] {
    const outputs = Object.entries(this.drawing.outputs ?? {}).flatMap(([port, wires]) => {
      const unwired: Finding = {
        severity: "warning",
        message: "Nothing is wired to this output.",
        fix: "Draw a wire to it, or remove it.",
      };
      const findings = [...checkName(port), ...(wires.length === 0 ? [unwired] : this.wires(wires, [], false))];
      return findings.map((finding) => problemAt([...this.at, "outputs", port, ...(finding.setting ?? [])], finding));
    });
    const defaults = Object.entries(this.drawing.params ?? {})
      .flatMap(([name, param]) => stringsIn(param.default, [...this.at, "params", name, "default"]))
      .flatMap(({ text, path }) => (LOOKS_LIKE_A_HOLE.test(text) ? problemAt(path, PLAIN_VALUE) : []));
    if (!loop) return [...defaults, ...outputs];
    const shown = loop.length > 10 ? [...loop.slice(0, 9), "..."] : loop;
    const message = `The wires make a loop: ${[...shown, loop[0]].join(" -> ")}.`;
    return [
      ...defaults,
      ...outputs,
      problemAt([...this.at, "nodes", `${loop[0]}`, "from"], { message, fix: "Remove one of them." }),
    ];
  }

  private wiresInto(node: FlowNode, spec: NodeSpec): Finding[] {
    const { from = [] } = node;
    if (spec.kind === "connection") return from.length > 0 ? [{ ...INTO_CONNECTION, setting: ["from"] }] : [];
    const subflow = subflowOf(node, this.flow);
    const isDeaf = subflow !== undefined && !takesInput(subflow);
    if (from.length === 0) {
      return isDeaf
        ? []
        : [
            {
              severity: "warning",
              message: "Nothing is wired into this node.",
              fix: "Draw a wire to it, or remove it.",
            },
          ];
    }
    const findings = this.wires(from, ["from"], isExpanded(node));
    if (isDeaf) {
      findings.push({
        severity: "warning",
        setting: ["from"],
        message: `Nothing in the subflow is wired from "${SUBFLOW_INPUT}", so these messages are dropped.`,
        fix: "Wire it there, or remove this wire.",
      });
    }
    return findings;
  }

  /** Two outputs of an instance may lead back to one port, so an expanded node may have a wire twice. */
  private wires(from: readonly string[], at: Path, mayRepeat: boolean): Finding[] {
    const seen = new Set<string>();
    return from.map(parsePortRef).flatMap((wire, index) => {
      const setting = [...at, index];
      if (seen.size === seen.add(formatPortRef(wire)).size && !mayRepeat)
        return { setting, message: "This wire is listed twice.", fix: "Remove one." };
      if (this.isSubflow && wire.node === SUBFLOW_INPUT) {
        return wire.port === MAIN_PORT
          ? []
          : { setting, message: `"${SUBFLOW_INPUT}" has only one port.`, fix: `Write "${SUBFLOW_INPUT}".` };
      }
      const finding = checkPort(wire, this.drawing, this.names, this.catalog, this.flow);
      return finding ? { ...finding, setting } : [];
    });
  }

  private instance(node: FlowNode, spec: NodeSpec): Finding[] {
    const passedOn = (text: string): string =>
      spliced(
        text,
        paramHolesIn(text).map((hole) => ({ ...hole, by: "" })),
      );
    const holes = stringsIn(givenBy(node), ["params"])
      .filter(({ text }) => LOOKS_LIKE_A_HOLE.test(this.isSubflow ? passedOn(text) : text))
      .map(({ path }) => ({ ...PLAIN_VALUE, setting: path }));
    const params = own(this.flow.subflows, `${node.use}`)?.params;
    const quoted = Object.entries(givenBy(node)).flatMap(([name, value]) =>
      checkQuoted(name, value, own(params, name)),
    );
    return [
      ...schemaFindings(spec.settings, settingsOf(node)),
      ...instanceFindings(node, this.flow),
      ...holes,
      ...quoted,
    ];
  }
}
