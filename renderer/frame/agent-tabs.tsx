import { Boxes, Ellipsis } from "lucide-react";
import { Tabs } from "radix-ui";
import type { ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import { own } from "../../engine/flow/model.ts";
import { runCommand } from "../commands/command.ts";
import { CommandIcon, contextItems } from "../commands/controls.tsx";
import { headlineOf, toneOf, useHealth } from "../run/health.ts";
import { useAgentState } from "../run/live.ts";
import { useEditor } from "../store/editor.ts";
import { openTab } from "../store/instances.ts";
import { sheetOfSubflow } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { Badge, Button, ContextMenu, Menu, type MenuItem } from "../ui/kit.ts";
import { withoutTicks } from "../ui/ticks.tsx";
import { ProblemCount, useAllProblems } from "./problem-list.tsx";

function agentItems(): MenuItem[] {
  return contextItems("agent");
}

function AgentTab({ name }: { name: string }): ReactNode {
  const disabled = useEditor((state) => own(state.flow.agents, name)?.disabled);
  const running = useAgentState(name) === "running";
  const trouble = useHealth(({ troubles }) => troubles.find(({ agent }) => agent === name));
  return (
    <Tabs.Trigger
      value={name}
      className="tab"
      onContextMenu={() => openTab(name)}
      onDoubleClick={() => runCommand("agent.rename")}
    >
      {running && <span className="dot" data-tone={trouble ? toneOf(trouble) : "ok"} role="img" aria-label="Running" />}
      <span className="truncate">{name}</span>
      {trouble && (
        // By keyboard, the top bar's button goes there.
        <Badge
          tone={toneOf(trouble)}
          className="tab-trouble"
          title={withoutTicks(trouble.reason ?? "")}
          onClick={() => reveal({ agent: name, node: trouble.node })}
        >
          <span className="truncate">{headlineOf(trouble)}</span>
        </Badge>
      )}
      {disabled && <Badge>disabled</Badge>}
      <ProblemCount problems={useAllProblems().filter(({ agent }) => agent === name)} />
    </Tabs.Trigger>
  );
}

function SubflowTab({ name }: { name: string }): ReactNode {
  const sheet = sheetOfSubflow(name);
  return (
    <Tabs.Trigger
      value={sheet}
      className="tab subflow-tab"
      onContextMenu={() => openTab(sheet)}
      onDoubleClick={() => runCommand("subflow.rename")}
    >
      <Boxes size={13} role="img" aria-hidden={false} aria-label="Subflow" />
      <span className="truncate">{name}</span>
      <ProblemCount problems={useAllProblems().filter(({ agent }) => agent === sheet)} />
    </Tabs.Trigger>
  );
}

export function AgentTabs({ children }: { children: ReactNode }): ReactNode {
  const names = useEditor(useShallow((state) => Object.keys(state.flow.agents)));
  const subflows = useEditor(useShallow((state) => Object.keys(state.flow.subflows ?? {})));
  const current = useEditor((state) => state.agent);
  return (
    <Tabs.Root className="tabs" value={current} onValueChange={openTab}>
      <div className="tab-strip agent-strip">
        <ContextMenu items={agentItems}>
          <Tabs.List aria-label="Agents">
            {names.map((name) => (
              <AgentTab key={name} name={name} />
            ))}
            {subflows.map((name) => (
              <SubflowTab key={sheetOfSubflow(name)} name={name} />
            ))}
          </Tabs.List>
        </ContextMenu>
        <CommandIcon id="agent.add" size="small" />
        <span className="spacer" />
        <Menu items={agentItems} align="end">
          <Button variant="ghost" size="small" className="icon-button" icon={Ellipsis} aria-label="Agent actions" />
        </Menu>
      </div>
      <Tabs.Content value={current} className="tab-content" tabIndex={-1}>
        {children}
      </Tabs.Content>
    </Tabs.Root>
  );
}
