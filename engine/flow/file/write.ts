/** The canonical text of a flow: the same flow always gives the same bytes, and a small change a small diff. */
import { isRecord, stringifyJson } from "../../language/json.ts";
import {
  type Agent,
  type Flow,
  type FlowNode,
  own,
  type Settings,
  type Shared,
  type Subflow,
  settingsOf,
} from "../model.ts";
import { isDefault, schemaOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { testShape } from "./shape.ts";

const WIDTH = 120;

type Entry = readonly [key: string | undefined, value: unknown];

/** An object or list whose entries keep this order, and which may be made to take one line per entry. */
class Block {
  constructor(
    readonly brackets: "{}" | "[]",
    readonly entries: readonly Entry[],
    readonly broken: boolean,
  ) {}
}

function object(entries: readonly Entry[], broken: boolean): Block {
  return new Block(
    "{}",
    entries.filter(([, value]) => value !== undefined),
    broken,
  );
}

function list(items: readonly unknown[], broken: boolean): Block {
  return new Block(
    "[]",
    items.map((item) => [undefined, item]),
    broken,
  );
}

function blockOf(value: unknown): Block | undefined {
  if (value instanceof Block) return value;
  if (Array.isArray(value)) return list(value, false);
  return isRecord(value) ? object(Object.entries(value), false) : undefined;
}

function label(key: string | undefined): string {
  return key === undefined ? "" : `${JSON.stringify(key)}: `;
}

/** The value on one line, unless it needs more than `room`. */
function inline(value: unknown, room: number): string | undefined {
  const block = blockOf(value);
  if (!block) return stringifyJson(value ?? null);
  if (block.entries.length === 0) return block.brackets;
  if (block.broken) return undefined;
  const pad = block.brackets === "{}" ? " " : "";
  let text = "";
  for (const [key, item] of block.entries) {
    text += (text ? ", " : block.brackets[0] + pad) + label(key);
    const part = text.length < room ? inline(item, room - text.length) : undefined;
    if (part === undefined) return undefined;
    text += part;
  }
  text += pad + block.brackets[1];
  return text.length <= room ? text : undefined;
}

function print(value: unknown, indent: string, key?: string): string {
  const start = indent + label(key);
  // Room for a comma is kept even on a last entry, so that an entry added after it does not reshape it.
  const line = inline(value, WIDTH - start.length - 1);
  if (line !== undefined) return start + line;
  const { brackets, entries } = blockOf(value) as Block;
  const lines = entries.map(([name, item]) => print(item, `${indent}  `, name));
  return `${start}${brackets[0]}\n${lines.join(",\n")}\n${indent}${brackets[1]}`;
}

/** The `first` keys in their order, then the others sorted. */
function ordered(record: object, first: readonly string[]): Entry[] {
  const rest = Object.keys(record).filter((key) => !first.includes(key));
  return [...first, ...rest.sort()].map((key) => [key, own(record as Settings, key)]);
}

function byName<T>(record: Record<string, T> | undefined, shape: (item: T) => unknown): Block {
  return object(
    ordered(record ?? {}, []).map(([name, item]) => [name, item === undefined ? item : shape(item as T)]),
    true,
  );
}

function inOrder<T>(record: Record<string, T> | undefined, shape: (item: T) => unknown): Block {
  return object(
    Object.entries(record ?? {}).map(([name, item]) => [name, shape(item)]),
    true,
  );
}

function unlessEmpty(block: Block): Block | undefined {
  return block.entries.length > 0 ? block : undefined;
}

function asLines(text: unknown): unknown {
  return typeof text === "string" && text.includes("\n") ? list(text.split("\n"), true) : text;
}

function nodeBlock(node: FlowNode, agent: Agent, catalog: Catalog): Block {
  const fields = schemaOf(node, agent, catalog)?.shape ?? {};
  // Beside `use`, a setting at its default still overrides the shared connection's.
  const overrides = node.use !== undefined && catalog.get(node.type)?.kind === "connection";
  const settings = ordered(settingsOf(node), [...new Set(["use", ...Object.keys(fields)])])
    .filter(([key, value]) => value !== undefined && (overrides || !isDefault(own(fields, key as string), value)))
    .map(([key, value]): Entry => [key, key === "code" ? asLines(value) : value]);
  return object(
    [
      ["type", node.type],
      ["from", node.from?.length ? [...node.from].sort() : undefined],
      ...settings,
      ["note", node.note || undefined],
      ["disabled", node.disabled || undefined],
      [
        "todo",
        node.todo && object(ordered({ ...node.todo, original: asLines(node.todo.original) }, ["reason"]), false),
      ],
    ],
    false,
  );
}

function agentBlock(agent: Agent & Subflow, catalog: Catalog): Block {
  const parts = {
    note: agent.note || undefined,
    disabled: agent.disabled || undefined,
    // Parameters and outputs keep their order, which is that of an instance's form and ports.
    params: unlessEmpty(inOrder(agent.params, (param) => object(ordered(param, ["default"]), false))),
    nodes: byName(agent.nodes, (node) => nodeBlock(node, agent, catalog)),
    outputs: unlessEmpty(inOrder(agent.outputs, (wires) => [...wires].sort())),
    layout: unlessEmpty(byName(agent.layout, (point) => point)),
    notes: unlessEmpty(byName(agent.notes, (note) => object(ordered(note, ["text"]), false))),
    groups: unlessEmpty(
      byName(agent.groups, (group) => object(ordered({ ...group, nodes: [...group.nodes].sort() }, ["nodes"]), false)),
    ),
    tests: unlessEmpty(byName(agent.tests, (test) => object(ordered(test, Object.keys(testShape.shape)), true))),
  };
  return object(ordered({ ...agent, ...parts }, Object.keys(parts)), true);
}

function sharedBlock({ initial = {}, persist, ...unknown }: Shared): Block {
  const parts = { initial: Object.keys(initial).length > 0 ? initial : undefined, persist: persist || undefined };
  return object(ordered({ ...unknown, ...parts }, Object.keys(parts)), false);
}

export function writeFlow(flow: Flow, catalog: Catalog): string {
  const parts = {
    note: flow.note || undefined,
    shared: unlessEmpty(sharedBlock(flow.shared ?? {})),
    connections: unlessEmpty(byName(flow.connections, (settings) => nodeBlock(settings, { nodes: {} }, catalog))),
    subflows: unlessEmpty(byName(flow.subflows, (subflow) => agentBlock(subflow, catalog))),
    agents: byName(flow.agents, (agent) => agentBlock(agent, catalog)),
  };
  return `${print(object(ordered({ ...flow, ...parts }, ["$schema", "version", ...Object.keys(parts)]), true), "")}\n`;
}
