import { ChevronDown } from "lucide-react";
import type { ReactNode } from "react";
import { isEnabled, runCommand, useCommands } from "../commands/command.ts";
import { isDirty, useEditor } from "../store/editor.ts";
import { Button, Menu, type MenuItem } from "../ui/kit.ts";
import { useDocument } from "./document.ts";
import "./title.css";

function fileMenu(): MenuItem[] {
  const commands = useCommands.getState().commands.filter(({ menu }) => menu === "File");
  return commands.flatMap((command, index): MenuItem[] => {
    const { id, title: label, icon, keys, section } = command;
    const item = { label, icon, keys: keys?.[0], disabled: !isEnabled(command), onSelect: () => runCommand(id) };
    return index > 0 && commands[index - 1]?.section !== section ? ["separator", item] : [item];
  });
}

/** The flow's name, which opens the File menu. */
export function DocumentTitle(): ReactNode {
  const { name, path } = useDocument((state) => state.info);
  const dirty = useEditor(isDirty);
  return (
    <Menu items={fileMenu}>
      <Button variant="ghost" className="document-title" title={path}>
        <span className="visually-hidden">File: </span>
        <span className="truncate">{name}</span>
        {dirty && <span className="document-edited">Edited</span>}
        <ChevronDown size={14} aria-hidden />
      </Button>
    </Menu>
  );
}
