/** A sheet is what one tab shows. An agent's has the agent's name, and a subflow's is `:NAME`, as no agent's can be. */
import { outputSink } from "../../engine/flow/reuse/as-agent.ts";
import type { Sheet } from "../../engine/flow/reuse/place.ts";

const OUTPUT_PREFIX = outputSink("");

export function sheetOfSubflow(name: string): string {
  return `:${name}`;
}

/** The name of the subflow that a sheet shows. Undefined for an agent's. */
export function subflowOfSheet(sheet: string): string | undefined {
  return sheet.startsWith(":") ? sheet.slice(1) : undefined;
}

/** A sheet as the engine names it. */
export function ownerOf(sheet: string): Sheet {
  const subflow = subflowOfSheet(sheet);
  return subflow === undefined ? { agent: sheet } : { subflow };
}

/** The output that a node stands for, if it stands for one. */
export function outputOfNode(node: string): string | undefined {
  return node.startsWith(OUTPUT_PREFIX) ? node.slice(OUTPUT_PREFIX.length) : undefined;
}
