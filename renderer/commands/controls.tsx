/** Buttons and menu entries that take their words, icon, shortcut and state from a command. */
import type { ComponentProps, ReactNode } from "react";
import { useEditor } from "../store/editor.ts";
import { Button, IconButton } from "../ui/button.tsx";
import type { MenuItem } from "../ui/menu.tsx";
import { type Command, commandOf, isEnabled, runCommand, useCommands } from "./command.ts";

type Props = { id: string } & Omit<ComponentProps<typeof Button>, "id">;

function useCommand(id: string): [Command | undefined, ComponentProps<"button">] {
  const command = commandOf(id);
  const enabled = useEditor(() => command !== undefined && isEnabled(command));
  return [command, { disabled: !enabled, onClick: () => runCommand(id) }];
}

export function CommandIcon({ id, ...rest }: Props): ReactNode {
  const [command, state] = useCommand(id);
  return (
    command?.icon && (
      <IconButton icon={command.icon} label={command.title} keys={command.keys?.[0]} {...state} {...rest} />
    )
  );
}

export function CommandButton({ id, ...rest }: Props): ReactNode {
  const [command, state] = useCommand(id);
  return (
    command && (
      <Button icon={command.icon} {...state} {...rest}>
        {command.title}
      </Button>
    )
  );
}

/** The commands that apply now, with a line between sections. */
export function contextItems(context: NonNullable<Command["context"]>[number]): MenuItem[] {
  const offered = useCommands
    .getState()
    .commands.filter((command) => command.context?.includes(context) && isEnabled(command));
  return offered.flatMap(({ id, title, icon, keys, menu }, index): MenuItem[] => {
    const item = { label: title, icon, keys: keys?.[0], onSelect: () => runCommand(id) };
    return index > 0 && offered[index - 1]?.menu !== menu ? ["separator", item] : [item];
  });
}
