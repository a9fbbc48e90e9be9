import { stringifyJson } from "../../../engine/language/json.ts";
import { FlowBuilder } from "../flow-builder.ts";
import type { Imported } from "../report.ts";
import { readExport } from "./read.ts";

export function importNodeRed(text: string): Imported {
  const builder = new FlowBuilder("node-red");
  const agent = builder.agent("Flow 1");
  for (const { type, line, fields } of readExport(text))
    agent.todo(type, `Nothing here does what "${type}" does.`, { line, original: stringifyJson(fields) });
  return builder.finish();
}
