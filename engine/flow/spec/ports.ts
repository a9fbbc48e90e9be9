import { MAIN_PORT, type Settings } from "../model.ts";
import type { Definitions, NodeSpec, PortSpec } from "./spec.ts";

const ERROR: PortSpec = { name: "error", description: "Messages that failed here." };

const STEP_PORTS: Readonly<Record<"guard" | "filter" | "sink", readonly PortSpec[]>> = {
  guard: [
    { name: MAIN_PORT, description: "Messages that match." },
    { name: "else", description: "Messages that do not match." },
    ERROR,
  ],
  filter: [{ name: MAIN_PORT, description: "The changed message." }, ERROR],
  sink: [{ name: MAIN_PORT, description: "The message once it is confirmed, or the answer to a request." }, ERROR],
};

const SOURCE_PORTS: readonly PortSpec[] = [
  { name: "done", description: "Each message again once its branches have ended, with the `vars` that they set." },
  {
    name: "error",
    description: "This connection's messages that failed at a node whose own `error` port has no wire.",
  },
];

const STATUS: PortSpec = { name: "status", description: "`headers.status` is `ready` or `disconnected`." };

/** A node's output ports, in the order in which they are drawn. Without `node`, those that its type always has. */
export function portsOf(spec: NodeSpec, node: Settings = {}, flow: Definitions = {}): readonly PortSpec[] {
  if (spec.kind !== "connection") {
    if (spec.end) return spec.end === "input" ? [{ name: MAIN_PORT, description: spec.summary }] : [];
    const own = spec.ports?.(node, flow);
    return own ? [...own.filter(({ name }) => name !== ERROR.name), ERROR] : STEP_PORTS[spec.kind];
  }
  return spec.source ? [...spec.source.ports, ...SOURCE_PORTS, STATUS] : [ERROR, STATUS];
}

const MAX_NAME_LENGTH = 100;

/** Why a setting cannot give a port this name, or undefined if it can. */
export function whyNotPortName(name: string): string | undefined {
  if (name.trim() === "") return "Give the port a name.";
  if (name === "else" || name === ERROR.name) return `Choose another name: the node has its own "${name}" port.`;
  if (/[:\p{Cc}]|^\s|\s$/u.test(name)) return "Write a name with no colon, no line break and no space at its ends.";
  return name.length > MAX_NAME_LENGTH ? `Write a name of at most ${MAX_NAME_LENGTH} characters.` : undefined;
}

/** Whether a wire from this port of a connection makes it read. */
export function needsReading(port: string): boolean {
  return port !== "error" && port !== "status";
}
