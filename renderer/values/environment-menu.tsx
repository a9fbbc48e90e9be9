import { Check, ChevronDown, Layers, Plus, Settings2 } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { runCommand } from "../commands/command.ts";
import { useLink } from "../host/client.ts";
import { commitDrafts } from "../store/drafts.ts";
import { Button, Menu, type MenuItem, toastError } from "../ui/kit.ts";
import { useEnvironmentTone } from "../variables/environment-name.tsx";
import { refreshSecrets, useSecrets } from "../variables/secrets.ts";
import { switchTo } from "./environment-actions.ts";
import "./environments.css";

function choose(name: string): void {
  // A password that is still in its field belongs to the environment in which it was typed.
  commitDrafts();
  switchTo(name).catch(toastError);
}

/** The current environment, which is also the one in which any running agent runs. */
export function EnvironmentMenu(): ReactNode {
  const { environment, environments } = useSecrets();
  const isLinked = useLink(({ state }) => state === "open");
  // The answer to a switch may have been lost with the link.
  useEffect(() => {
    if (isLinked) refreshSecrets().catch(toastError);
  }, [isLinked]);
  const items: MenuItem[] = [
    ...environments.map((name) => ({
      label: name,
      icon: name === environment ? Check : undefined,
      onSelect: () => choose(name),
    })),
    "separator",
    { label: "New environment…", icon: Plus, onSelect: () => runCommand("environment.add") },
    { label: "Edit variables…", icon: Settings2, onSelect: () => runCommand("file.secrets") },
  ];
  return (
    <Menu items={items}>
      <Button icon={Layers} className="environment-menu" data-tone={useEnvironmentTone(environment)}>
        <span className="visually-hidden">Environment: </span>
        <span className="truncate">{environment}</span>
        <ChevronDown size={12} aria-hidden />
      </Button>
    </Menu>
  );
}
