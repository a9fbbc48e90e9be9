/** Checks the nodes that an agent's instances stand for, each with its instance's values and among the nodes around it. */

import type { Finding } from "../../base/problem.ts";
import { type Flow, own } from "../model.ts";
import type { Expansion } from "../reuse/expansion.ts";
import { type Member, startsWith } from "../reuse/scope.ts";
import { connectionSettingOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { LITERAL_SECRET } from "../variables/secrets.ts";
import { type CheckOptions, NodeChecks } from "./check-nodes.ts";
import type { Report } from "./report.ts";

/** For each name that a sink or a filter in a subflow has and that leads to no node: what to say of it, if anything is sure. */
function strayConnections(member: Member, expansion: Expansion, catalog: Catalog): Finding[][] {
  const { scope, node, fills, open } = member;
  const setting = connectionSettingOf(node);
  const isNamed = own(catalog.get(node.type)?.settings.shape, setting) !== undefined;
  if (scope.subflow === undefined || !isNamed || open.some(([key]) => key === setting)) return [];
  const isPassed = fills.some(({ path }) => path[0] === setting);
  return expansion.connectionsOf(member).flatMap(({ scope: where, name }) => {
    if (name === "" || own(where.drawing.nodes, name)) return [];
    // By itself, a subflow has no agent around it for a default to name a connection in.
    if (isPassed && expansion.scopes[0]?.subflow !== undefined) return [[]];
    const quoted = JSON.stringify(name);
    const finding = isPassed
      ? { message: `There is no connection ${quoted} beside the instance.`, fix: "Name a connection node there." }
      : {
          message: `There is no connection ${quoted} in this subflow.`,
          fix: `Add it here, or take its name as a parameter: "${setting}": "{{ params.NAME }}".`,
        };
    return [[{ ...finding, setting: [setting] }]];
  });
}

/** `agent` is undefined for a subflow by itself. */
export function checkExpansion(
  agent: string | undefined,
  expansion: Expansion,
  flow: Flow,
  catalog: Catalog,
  options: CheckOptions,
  report: Report,
): void {
  const { nodes, members, scopes, clashes } = expansion;
  const checks = new NodeChecks(agent ?? "", { nodes }, flow, catalog, options);
  // With no instance to say what the other values are, a rule that goes by several could be wrong.
  const withRules = agent !== undefined || [...members.values()].every(({ open }) => open.length === 0);
  const add = (member: Member, findings: readonly Finding[]): void => {
    const { scope, name, node } = member;
    const isWritten = scope.subflow === undefined || own(own(flow.subflows, scope.subflow)?.nodes, name);
    if (scope.disabled || node.disabled || !isWritten) return;
    for (const finding of findings) report.addFinding(agent, member, finding);
  };
  for (const { scope, name } of clashes) {
    const message = `In a run, the node ${JSON.stringify(name)} of the subflow ${JSON.stringify(scope.subflow)} has this name too.`;
    report.addFinding(agent, members.get(scope.prefix + name) as Member, { message, fix: "Rename this one." });
  }
  for (const { instance } of scopes) if (instance) add(instance, instance.findings);
  for (const [name, member] of members) {
    const strays = strayConnections(member, expansion, catalog);
    const open = [...member.open, ...(strays.length > 0 ? [[connectionSettingOf(member.node)]] : [])];
    const isSure = ({ setting = [], message }: Finding): boolean =>
      !open.some(([key]) => key === setting[0] || key === "use") &&
      // `checkPassedSecrets` knows which of the texts that make up the setting has the secret.
      !(message === LITERAL_SECRET.message && member.fills.some(({ path }) => startsWith(setting, path)));
    const found = checks.of(name, nodes[name] ?? member.node, withRules && strays.length === 0).filter(isSure);
    add(member, [...member.findings, ...strays.flat(), ...found]);
  }
}
