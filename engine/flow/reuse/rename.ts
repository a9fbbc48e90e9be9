/** Renames what is written once, and every reference to it. */
import type { AnyNode } from "acorn";
import { isRecord } from "../../language/json.ts";
import { formatPath } from "../../language/path.ts";
import { parseExpression, parseScript } from "../../language/syntax.ts";
import { walk } from "../../language/walk.ts";
import { type Flow, type FlowNode, formatPortRef, own, parsePortRef, type Settings, settingsOf } from "../model.ts";
import { outputSink } from "./as-agent.ts";
import { paramPath } from "./fill-condition.ts";
import { givenBy, isInstance, subflowOf } from "./instance.ts";
import { mentionsIn, PARAMS, paramHolesIn, spliced, tryParse } from "./mentions.ts";
import { placeIn } from "./place.ts";
import {
  mapKeys,
  mapNodes,
  mapOwnValues,
  mapSheets,
  mapTests,
  mapValues,
  mapWires,
  renamer,
  unlessSame,
  withParts,
} from "./rewrite.ts";
import { paramsFor } from "./used.ts";

export function renameSubflow(flow: Flow, old: string, fresh: string): Flow {
  const renamed = mapSheets(flow, (drawing) =>
    mapNodes(drawing, (node) => (isInstance(node) && node.use === old ? { ...node, use: fresh } : node)),
  );
  return withParts(renamed, { subflows: renamed.subflows && mapKeys(renamed.subflows, renamer(old, fresh)) });
}

export function renameConnection(flow: Flow, old: string, fresh: string): Flow {
  const rename = renamer(old, fresh);
  const inNode = (node: FlowNode): FlowNode => {
    if (!isInstance(node)) return withParts(node, { use: rename(node.use) });
    const subflow = subflowOf(node, flow);
    if (!subflow || !Object.values(givenBy(node)).includes(old)) return node;
    const names = paramsFor("use", subflow, flow);
    return withParts(node, {
      params: mapValues(givenBy(node), (value, name) => (names.has(name) ? rename(value) : value)),
    });
  };
  const renamed = mapSheets(flow, (drawing) =>
    mapOwnValues(mapNodes(drawing, inNode), paramsFor("use", drawing, flow), rename),
  );
  return withParts(renamed, { connections: flow.connections && mapKeys(flow.connections, rename) });
}

export function renameOutput(flow: Flow, subflow: string, old: string, fresh: string): Flow {
  const card = renamer(outputSink(old), outputSink(fresh));
  return mapSheets(flow, (drawing, sheet) => {
    const wire = (text: string): string => {
      const { node, port } = parsePortRef(text);
      const source = port === old ? placeIn(drawing, node, flow)?.written : undefined;
      return isInstance(source) && source?.use === subflow ? formatPortRef({ node, port: fresh }) : text;
    };
    const isOwn = sheet.subflow === subflow;
    const rewired = mapTests(mapWires(drawing, wire), (test) => ({
      ...test,
      input: test.input.map((item) => withParts(item, { from: item.from && wire(item.from) })),
      expect: isOwn ? mapKeys(test.expect, card) : test.expect,
    }));
    if (!isOwn) return rewired;
    const { outputs, layout, groups } = rewired;
    return withParts(rewired, {
      outputs: outputs && mapKeys(outputs, renamer(old, fresh)),
      layout: layout && mapKeys(layout, card),
      groups: groups && mapValues(groups, (group) => unlessSame(group, { ...group, nodes: group.nodes.map(card) })),
    });
  });
}

function renameInCode(code: string, root: AnyNode | undefined, old: string, fresh: string): string {
  const mentions = root ? mentionsIn(root) : [];
  const edits = mentions.flatMap(({ steps: [name], nodes: [, member] }) =>
    member && `${name}` === old ? { start: member.start, end: member.end, by: formatPath([PARAMS, fresh]) } : [],
  );
  // As in `const { most } = params`, where the variable keeps its name.
  for (const { node } of root ? walk(root) : []) {
    if (
      node.type !== "VariableDeclarator" ||
      node.id.type !== "ObjectPattern" ||
      !mentions.some(({ nodes }) => nodes[0] === node.init)
    )
      continue;
    for (const field of node.id.properties) {
      if (
        field.type !== "Property" ||
        field.computed ||
        code.slice(field.key.start, field.key.end).replace(/^["']|["']$/g, "") !== old
      )
        continue;
      const key = /^[A-Za-z_$][\w$]*$/.test(fresh) ? fresh : JSON.stringify(fresh);
      edits.push({ start: field.key.start, end: field.key.end, by: field.shorthand ? `${key}: ${old}` : key });
    }
  }
  return spliced(
    code,
    edits.sort((a, b) => a.start - b.start),
  );
}

function renameInSettings(settings: Settings, old: string, fresh: string): Settings {
  const inText = (text: string, isCondition: boolean): string => {
    const [name, ...steps] = (isCondition && paramPath(text)) || [];
    if (name !== undefined && `${name}` === old) return formatPath([PARAMS, fresh, ...steps]);
    return spliced(
      text,
      paramHolesIn(text).map(({ code, node, codeStart: start }) => ({
        start,
        end: start + code.length,
        by: renameInCode(code, node, old, fresh),
      })),
    );
  };
  /** `isCondition`: the value is a condition, and not an operand in one. */
  const inValue = (value: unknown, isCondition: boolean): unknown => {
    if (typeof value === "string") return inText(value, isCondition);
    if (Array.isArray(value)) return value.map((item) => inValue(item, isCondition));
    if (!isRecord(value)) return value;
    const entries = Object.entries(value).map(([key, item]) => {
      if (isCondition && key === "$js" && typeof item === "string")
        return [key, renameInCode(item, tryParse(parseExpression, item)?.node, old, fresh)];
      return [inText(key, isCondition), inValue(item, isCondition ? key === "$all" || key === "$not" : key === "when")];
    });
    return Object.fromEntries(entries);
  };
  return mapValues(settings, (value, key) =>
    key === "code" && typeof value === "string"
      ? renameInCode(value, tryParse(parseScript, value), old, fresh)
      : inValue(value, key === "when"),
  );
}

export function renameParam(flow: Flow, subflow: string, old: string, fresh: string): Flow {
  const rename = renamer(old, fresh);
  const inInstance = (node: FlowNode): FlowNode =>
    isInstance(node) && node.use === subflow && own(givenBy(node), old) !== undefined
      ? { ...node, params: mapKeys(givenBy(node), rename) }
      : node;
  return mapSheets(flow, (drawing, sheet) => {
    const given = mapNodes(drawing, inInstance);
    if (sheet.subflow !== subflow) return given;
    const read = mapNodes(given, (node) =>
      unlessSame(node, { ...node, ...renameInSettings(settingsOf(node), old, fresh) }),
    );
    const tested = mapTests(read, (test) => withParts(test, { params: test.params && mapKeys(test.params, rename) }));
    return withParts(tested, { params: drawing.params && mapKeys(drawing.params, rename) });
  });
}
