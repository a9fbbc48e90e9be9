import type { Settings } from "./model.ts";
import { formHintsOf } from "./spec/fields.ts";
import type { Schema } from "./spec/spec.ts";

export interface Named {
  name: string;
  /** How a query must write it, where that differs: in quotes, for one. */
  inSql?: string | undefined;
}

/** A table or a view behind a connection, as the editor offers it for completion. */
export interface TableNames extends Named {
  /** With its schema and a dot before it, where a query needs that. */
  name: string;
  columns: (Named & { type: string })[];
}

/** A connection without its SQL and what it reads. Those may be half written, and a look at its tables must run none of it. */
export function onlyToConnect<Node extends Settings>(node: Node, { shape }: Schema): Node {
  const isNeeded = ([name]: [string, unknown]): boolean => {
    const hints = Object.hasOwn(shape, name) && shape[name] ? formHintsOf(shape[name]) : undefined;
    return hints?.role !== "source" && hints?.holds === undefined;
  };
  return Object.fromEntries(Object.entries(node).filter(isNeeded)) as Node;
}
