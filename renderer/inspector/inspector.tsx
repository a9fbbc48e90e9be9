import { type ReactNode, useRef } from "react";
import { own } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { currentAgent, openSubflow, selectedNode, useEditor } from "../store/editor.ts";
import { isBorrowed, isEnd } from "../store/sheets.ts";
import { InstanceForm } from "../subflows/instance-form.tsx";
import { AgentOverview } from "./agent-overview.tsx";
import { NodeInspector } from "./node-inspector.tsx";
import { SubflowOverview } from "./subflow-overview.tsx";
import "./inspector.css";
import "../forms/form.css";

/** The right-hand panel: the selected node's form, or else the agent at a glance. */
export function Inspector(): ReactNode {
  const name = useEditor(selectedNode);
  const node = useEditor((state) => own(currentAgent(state).nodes, name ?? ""));
  const subflow = useEditor(openSubflow);
  const tab = useEditor((state) => `${state.opened}\n${state.agent}`);
  // Each node gets a new form, so no half-typed text carries over. A node that is renamed here keeps its own.
  const form = useRef({ name, key: 0 });
  if (form.current.name !== name) form.current = { name, key: form.current.key + 1 };
  const expectName = (next: string): void => {
    form.current.name = next;
  };
  return (
    <div key={tab} className="inspector">
      {name !== undefined && node && !isEnd(node) && !isBorrowed(name) ? (
        <NodeInspector
          key={form.current.key}
          name={name}
          node={node}
          onRename={expectName}
          form={isInstance(node) ? <InstanceForm name={name} node={node} /> : undefined}
        />
      ) : subflow !== undefined ? (
        <SubflowOverview name={subflow} />
      ) : (
        <AgentOverview />
      )}
    </div>
  );
}
