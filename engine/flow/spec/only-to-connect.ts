import type { Settings } from "../model.ts";
import { formHintsOf } from "./fields.ts";
import type { Schema } from "./spec.ts";

/** A connection without its SQL and what it reads. Those may be half written, and a look at its tables must run none of it. */
export function onlyToConnect<Node extends Settings>(node: Node, { shape }: Schema): Node {
  const isNeeded = ([name]: [string, unknown]): boolean => {
    const hints = Object.hasOwn(shape, name) && shape[name] ? formHintsOf(shape[name]) : undefined;
    return hints?.role !== "source" && hints?.holds === undefined;
  };
  return Object.fromEntries(Object.entries(node).filter(isNeeded)) as Node;
}
