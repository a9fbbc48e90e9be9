/** Replaces one agent's instances with their nodes, and its connections' `use` with the settings. */
import { MAX_FLOW_BYTES, MAX_NODES } from "../../base/limits.ts";
import { stringifyJson } from "../../language/json.ts";
import { type Agent, type FlowNode, own, parsePortRef, SUBFLOW_INPUT, type Subflow } from "../model.ts";
import { needsReading } from "../spec/ports.ts";
import { connectionNamesOf, connectionSettingOf, sinkSchemaOf } from "../spec/settings.ts";
import type { Catalog, Definitions, NodeSpec } from "../spec/spec.ts";
import { TooLarge, UNKNOWN, type Values } from "./arguments.ts";
import { type Filled, fillNode } from "./fill.ts";
import { constantCondition } from "./fill-condition.ts";
import { givenBy, instanceFindings, isInstance, subflowOf } from "./instance.ts";
import { PARAMS } from "./mentions.ts";
import { extentsOf, isWithinLimits } from "./nesting.ts";
import { type Member, type Scope, scopeOfConnection, startsWith, valuesFor } from "./scope.ts";
import { withShared } from "./shared-connection.ts";
import { type End, ERROR_PORT, endsOf, hasGate } from "./wires.ts";

/** What is left of the limits that a file has, which hold for its expansion too. */
export interface Room {
  nodes: number;
  size: number;
}

export const fullRoom = (): Room => ({ nodes: MAX_NODES, size: MAX_FLOW_BYTES });

export interface Options {
  /** For a subflow by itself: its name, and the values of its parameters. */
  alone?: { subflow: string; values: Values };
  /** The ends of instances at which a test's messages enter. Each gets a node. */
  doors?: ReadonlySet<string>;
}

/** The type that an instance's `when` runs as. */
const GATE = "guard";
/** Lets every message through. */
export const DOOR: FlowNode = { type: GATE, when: constantCondition(true) };

const made = new WeakSet<FlowNode>([DOOR]);

/** Whether the node's name and wires come from an expansion, and so need not keep to the rules for written ones. */
export const isExpanded = (node: FlowNode): boolean => made.has(node);

const remembered = new WeakMap<FlowNode, Map<string, { inputs: readonly unknown[]; result: unknown }>>();

/** Gives the same object while the inputs are the same, so that what is cached by node holds across edits. */
function remember<T>(owner: FlowNode, key: string, inputs: readonly unknown[], make: () => T): T {
  const entries = remembered.get(owner) ?? new Map();
  remembered.set(owner, entries);
  const known = entries.get(key);
  if (known && inputs.every((input, index) => input === known.inputs[index])) return known.result;
  const result = make();
  entries.set(key, { inputs, result });
  return result;
}

const texts = new WeakMap<FlowNode, { size: number; mentions: boolean }>();

function textOf(node: FlowNode): { size: number; mentions: boolean } {
  const text = texts.has(node) ? "" : stringifyJson(node);
  if (text) texts.set(node, { size: text.length, mentions: text.includes(PARAMS) });
  return texts.get(node) as { size: number; mentions: boolean };
}

/** The node of the agent itself that a member is, or is inside of. */
function ownerOf(scope: Scope, name: string): FlowNode {
  const { instance } = scope;
  return instance ? ownerOf(instance.scope, instance.name) : (scope.drawing.nodes[name] as FlowNode);
}

/** Throws `TooLarge`. An instance that cannot be expanded stays as it is, and the checks say why. */
export class Expansion {
  readonly nodes: Agent["nodes"];
  /** The root first. */
  readonly scopes: Scope[] = [];
  /** By expanded name. An instance is one only if it has a `when`, or could not be expanded. */
  readonly members = new Map<string, Member>();
  /** Those whose expanded name another node has. */
  readonly clashes: Member[] = [];
  readonly used: Room = { nodes: 0, size: 0 };
  private readonly doors: ReadonlySet<string>;
  private readonly caught = new Map<Scope, string[]>();

  constructor(
    drawing: Subflow,
    private readonly flow: Definitions,
    private readonly catalog: Catalog,
    private readonly room: Room,
    { alone, doors = new Set() }: Options = {},
  ) {
    this.doors = doors;
    const { subflow, values = new Map() } = alone ?? {};
    // An array's iterator also visits what is added meanwhile, so a written name wins over one from further inside.
    this.scopes.push({ drawing, subflow, values, prefix: "", instance: undefined, disabled: false, inner: new Map() });
    for (const scope of this.scopes) this.addMembers(scope);
    const ends = new Map([...this.members].map(([name, member]) => [name, this.endsInto(member)]));
    this.catchFailures(ends);
    const nodes = [...this.members].map(([name, member]) => [name, this.finish(name, member, ends.get(name) ?? [])]);
    this.nodes = Object.fromEntries([...[...doors].map((name) => [name, DOOR]), ...nodes]);
  }

  /** The ports that run behind a wire as it is drawn: `hot:normal`, `hot/input` or `hot/inner:x`. */
  portsBehind(wire: string): string[] {
    const { node } = parsePortRef(wire);
    const holds = ({ prefix, drawing }: Scope): boolean => {
      const name = node.slice(prefix.length);
      return node.startsWith(prefix) && (name === SUBFLOW_INPUT || own(drawing.nodes, name) !== undefined);
    };
    const scope = this.scopes.find(holds);
    if (!scope) return [wire];
    const room = { size: MAX_FLOW_BYTES };
    try {
      return this.portsOf(
        endsOf(scope, wire.slice(scope.prefix.length), this.doors, (size) => {
          room.size -= size;
          if (room.size < 0) throw new TooLarge();
        }),
      );
    } catch (error) {
      if (error instanceof TooLarge) return [];
      throw error;
    }
  }

  private readonly spend = (size: number, nodes = 0): void => {
    this.used.size += size;
    this.used.nodes += nodes;
    if (this.used.size > this.room.size || this.used.nodes > this.room.nodes) throw new TooLarge();
  };

  private addMembers(scope: Scope): void {
    const values = stringifyJson(
      [...scope.values].map(([name, value]) => (value === UNKNOWN ? [name] : [name, value])),
    );
    this.spend(values.length);
    for (const name of Object.keys(scope.drawing.nodes)) {
      const member = this.fill(scope, name, values);
      const inner = this.enter(member);
      if (inner) {
        scope.inner.set(name, inner);
        this.scopes.push(inner);
      }
      if (inner && !hasGate(inner)) continue;
      if (this.members.has(scope.prefix + name)) this.clashes.push(member);
      else this.members.set(scope.prefix + name, member);
    }
  }

  private fill(scope: Scope, name: string, valuesText: string): Member {
    const node = scope.drawing.nodes[name] as FlowNode;
    const spec = this.catalog.get(node.type);
    const unfilled = { scope, name, node, fills: [], open: [], findings: [], size: 0 };
    if (scope.subflow === undefined) {
      this.spend(0, 1);
      return unfilled;
    }
    const { size, mentions } = textOf(node);
    this.spend(size, 1);
    if (!spec || !mentions) return unfilled;
    const fillWith = (key: string, part: FlowNode, schema: NodeSpec["settings"]): Filled =>
      remember(ownerOf(scope, name), `${key} ${scope.prefix}${name}`, [node, valuesText, schema], () =>
        fillNode(part, spec, schema, scope.values),
      );
    let schema = spec.settings;
    if (spec.kind === "sink") {
      // How a sink's settings are read depends on its connection, which may be a parameter itself.
      const named = {
        scope,
        name,
        ...fillWith("connection", { type: node.type, connection: node.connection }, schema),
      };
      const [first] = this.connectionsOf(named);
      const through = this.catalog.get(own(first?.scope.drawing.nodes, first?.name ?? "")?.type ?? "");
      schema = sinkSchemaOf(schema, through?.kind === "connection" ? through : undefined);
    }
    const filled = fillWith("settings", node, schema);
    this.spend(filled.size);
    return { scope, name, ...filled };
  }

  /** The scope of an instance that can be expanded. */
  private enter(instance: Member): Scope | undefined {
    const { scope, name, node, open } = instance;
    const drawing = subflowOf(node, this.flow);
    const subflow = `${node.use}`;
    if (!drawing || node.todo || !isWithinLimits(extentsOf(this.flow).get(subflow))) return undefined;
    if (instanceFindings(node, this.flow).length > 0) return undefined;
    const values = new Map(valuesFor(drawing, givenBy(node)));
    for (const param of values.keys()) {
      if (open.some((path) => startsWith(path, [PARAMS, param]))) values.set(param, UNKNOWN);
    }
    const disabled = scope.disabled || node.disabled === true;
    return { drawing, subflow, values, prefix: `${scope.prefix}${name}/`, instance, disabled, inner: new Map() };
  }

  /** The nodes that a sink or a filter names, which need not exist. */
  connectionsOf(member: Member): { scope: Scope; name: string }[] {
    const setting = connectionSettingOf(member.node);
    const isList = Array.isArray(member.node[setting]);
    return connectionNamesOf(member.node).map((name, index) => ({
      scope: scopeOfConnection(member, name, isList ? [setting, index] : [setting]),
      name,
    }));
  }

  private endsInto({ scope, node }: Member): End[] {
    const isPlain = (wire: string): boolean => !scope.instance && !scope.inner.has(parsePortRef(wire).node);
    return (node.from ?? []).flatMap((wire) => (isPlain(wire) ? wire : endsOf(scope, wire, this.doors, this.spend)));
  }

  /** Gives each `error` port that has no wire to the nearest instance around it whose own has one. */
  private catchFailures(ends: ReadonlyMap<string, readonly End[]>): void {
    const wired = new Set<string>();
    const read = new Set<string>();
    for (const [name, { scope, node }] of this.members) {
      for (const end of scope.disabled || node.disabled ? [] : (ends.get(name) ?? [])) {
        if (typeof end !== "string") this.caught.set(end, []);
        else if (needsReading(parsePortRef(end).port)) read.add(parsePortRef(end).node);
        else wired.add(end);
      }
    }
    for (const [name, { scope, name: local, node }] of this.caught.size > 0 ? this.members : []) {
      const port = `${name}:${ERROR_PORT}`;
      const onlySends = this.catalog.get(node.type)?.kind === "connection" && !read.has(name);
      if (wired.has(port) || onlySends || node.disabled || scope.disabled) continue;
      let around: Scope | undefined = scope.inner.get(local) ?? scope;
      while (around && !this.caught.has(around)) around = around.instance?.scope;
      if (around) this.caught.get(around)?.push(port);
    }
  }

  private portsOf(ends: readonly End[]): string[] {
    return ends.flatMap((end) => (typeof end === "string" ? end : (this.caught.get(end) ?? [])));
  }

  private finish(name: string, member: Member, ends: readonly End[]): FlowNode {
    const { scope } = member;
    const inner = scope.inner.get(member.name);
    const node = withShared(member.node, this.flow);
    const from = this.portsOf(ends);
    const isAsDrawn =
      from.length === (node.from?.length ?? 0) && from.every((wire, index) => wire === node.from?.[index]);
    if (scope.subflow === undefined && !inner && isAsDrawn) return node;
    const wires = from.join("\n");
    this.spend(wires.length);
    const setting = connectionSettingOf(node);
    const names = this.connectionsOf(member).map((found) => found.scope.prefix + found.name);
    const isValid = names.length === [node[setting]].flat().length && node[setting] !== "";
    const disabled = scope.disabled || node.disabled;
    return remember(ownerOf(scope, member.name), name, [node, wires, names.join("\n"), disabled, !inner], () => {
      const { from: _drawn, ...rest } = inner && isInstance(node) ? { type: GATE, from, when: node.when } : node;
      const result = {
        ...rest,
        ...(from.length > 0 && { from }),
        ...(isValid && { [setting]: Array.isArray(node[setting]) ? names : names[0] }),
        ...(disabled && { disabled }),
      };
      made.add(result);
      return result;
    });
  }
}
