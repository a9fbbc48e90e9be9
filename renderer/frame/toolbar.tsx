import { Search } from "lucide-react";
import type { ReactNode } from "react";
import { runCommand } from "../commands/command.ts";
import { CommandIcon } from "../commands/controls.tsx";
import { DocumentTitle, RunControls } from "../files/files-and-runs.tsx";
import { HelpMenu } from "../help/help-menu.tsx";
import { Button, Keys } from "../ui/kit.ts";
import { EnvironmentMenu } from "../values/environment-menu.tsx";

function Logo(): ReactNode {
  return (
    <svg className="logo" viewBox="0 0 24 24" width={24} height={24} role="img" aria-label="Swarmwire">
      <path
        d="M12 1l9.5 5.5v11L12 23l-9.5-5.5v-11z"
        fill="var(--accent-solid)"
        stroke="var(--accent-solid)"
        strokeLinejoin="round"
        strokeWidth={2}
      />
      <path d="M7 15c5 0 5-6 10-6" fill="none" stroke="#fff" strokeWidth={1.7} />
      <circle cx={7} cy={15} r={2.2} fill="#fff" />
      <circle cx={17} cy={9} r={2.2} fill="#fff" />
    </svg>
  );
}

export function Toolbar(): ReactNode {
  return (
    <header className="top-bar" data-part>
      <div>
        <Logo />
        <DocumentTitle />
        <EnvironmentMenu />
        <span className="divider" />
        <CommandIcon id="edit.undo" />
        <CommandIcon id="edit.redo" />
      </div>
      <Button icon={Search} className="command-search" onClick={() => runCommand("view.commands")}>
        <span>Commands</span>
        <Keys keys="Mod+K" />
      </Button>
      <div>
        <CommandIcon id="view.palette" />
        <CommandIcon id="view.panel" />
        <CommandIcon id="view.inspector" />
        <CommandIcon id="view.theme" />
        <HelpMenu />
        <span className="divider" />
        <RunControls />
      </div>
    </header>
  );
}
