import type { Command } from "../commands/command.ts";
import { debugCommands } from "../debug/commands.ts";
import { failedCommands } from "../failed/commands.ts";
import { fileAndRunCommands } from "../files/files-and-runs.tsx";
import { helpCommands } from "../help/commands.ts";
import { subflowCommands } from "../subflows/commands.ts";
import { valueCommands } from "../values/commands.ts";
import { agentCommands } from "./agents.ts";
import { arrangeCommands } from "./arrange.tsx";
import { arrowCommands } from "./arrows.ts";
import { editCommands } from "./edit.ts";
import { findCommand, nodeCommands } from "./nodes.tsx";
import { viewCommands } from "./view.tsx";
import { wireCommands } from "./wires.tsx";

/** Every command, in the order of the menus. */
export const commands: readonly Command[] = [
  ...fileAndRunCommands,
  ...valueCommands,
  ...nodeCommands,
  ...wireCommands,
  ...subflowCommands,
  ...debugCommands,
  ...failedCommands,
  ...editCommands,
  findCommand,
  ...arrangeCommands,
  ...arrowCommands,
  ...helpCommands,
  ...viewCommands,
  ...agentCommands,
];
