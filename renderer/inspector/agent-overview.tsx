import { Workflow } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { isError } from "../../engine/base/problem.ts";
import type { FlowNode } from "../../engine/flow/model.ts";
import { withShared, withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import { describeNode } from "../../engine/flow/spec/settings.ts";
import { variablesOf } from "../../engine/flow/variables/variables.ts";
import { catalog } from "../../nodes/catalog.ts";
import { withMember } from "../edits/records.ts";
import { VariableLine } from "../forms/controls/variable-list.tsx";
import { counted } from "../messages/format.ts";
import { useAgentState, useNodeStats } from "../run/live.ts";
import { currentAgent, edit, editAgent, useEditor } from "../store/editor.ts";
import { cardNameOf, foldsOf } from "../store/folds.ts";
import { useProblems } from "../store/problems.ts";
import { reveal, showPanel } from "../store/view.ts";
import { Badge, Button, Field, NodeIcon, Notice, Switch, TextArea, Tooltip } from "../ui/kit.ts";
import { describeStorage, useSecrets } from "../variables/secrets.ts";
import { SharedConnectionList } from "./sharing.tsx";

/** A flow may have thousands; the canvas and Find are for those. */
const MAX_LISTED = 30;

function NodeLine({ agent, name, node }: { agent: string; name: string; node: FlowNode }): ReactNode {
  const { flow } = useEditor.getState();
  const stats = useNodeStats(agent, name);
  const card = cardNameOf(currentAgent(), name);
  const state = stats?.status?.state === "ready" && stats.isFailing ? "failing" : stats?.status?.state;
  return (
    <button type="button" className="node-line" onClick={() => reveal({ node: name, setting: [] })}>
      <NodeIcon spec={catalog.get(node.type)} />
      <span>
        <span className="truncate">{card}</span>
        <span className="truncate muted">
          {describeNode(
            withShared(currentAgent().nodes[card] ?? node, flow),
            withSharedAll(currentAgent(), flow),
            catalog,
          )}
        </span>
      </span>
      {state && state !== "closed" && <Badge tone={state === "ready" ? "ok" : "warning"}>{state}</Badge>}
    </button>
  );
}

function Variables({ name }: { name: string }): ReactNode {
  const agent = useEditor(currentAgent);
  const secrets = useSecrets();
  const flow = useEditor((state) => state.flow);
  const variables = useMemo(
    () => variablesOf(onlyUsed({ ...flow, agents: { [name]: agent } }), catalog),
    [flow, name, agent],
  );
  if (variables.length === 0) return null;
  return (
    <div className="inspector-block">
      <div className="form-stack">
        <h3 className="section-title">Variables and secrets</h3>
        {variables.slice(0, MAX_LISTED).map((variable) => (
          <VariableLine key={variable.name} name={variable.name} required={variable.required} />
        ))}
        <p className="field-help">{describeStorage(secrets)}</p>
      </div>
    </div>
  );
}

export function ProblemNotice(): ReactNode {
  const name = useEditor((state) => state.agent);
  const problems = useProblems().filter((problem) => problem.agent === name);
  return (
    problems.length > 0 && (
      <Notice
        tone={problems.some(isError) ? "danger" : "warning"}
        actions={
          <Button size="small" aria-label="Show problems" onClick={() => showPanel("problems")}>
            Show
          </Button>
        }
      >
        {counted(problems.length, problems.some(isError) ? "problem" : "warning")}
      </Notice>
    )
  );
}

/** What the inspector shows while no single node is selected. */
export function AgentOverview(): ReactNode {
  const name = useEditor((state) => state.agent);
  const agent = useEditor(currentAgent);
  const flowNote = useEditor((state) => state.flow.note);
  const selected = useEditor((state) => state.selection.nodes);
  const state = useAgentState(name);
  const names = Object.keys(agent.nodes);
  const listed =
    selected.length > 0
      ? selected
      : names.filter((one) => catalog.get(agent.nodes[one]?.type ?? "")?.kind === "connection");
  const facts = [
    counted(names.length - foldsOf(agent).sinks.size, "node"),
    counted(Object.keys(agent.tests ?? {}).length, "test"),
    agent.disabled ? "disabled" : state,
  ];
  return (
    <>
      <div className="inspector-head">
        <span className="node-icon" data-kind="unknown" style={{ width: 32, height: 32 }}>
          <Workflow size={18} aria-hidden />
        </span>
        <div>
          <h2 className="inspector-name truncate">{name || "No agent"}</h2>
          <p className="field-help">{facts.join(" · ")}</p>
        </div>
        <Tooltip text={agent.disabled ? "Disabled: it does not run" : "Enabled"}>
          <Switch
            aria-label="Agent enabled"
            checked={!agent.disabled}
            onChange={({ target }) => editAgent((old) => withMember(old, "disabled", !target.checked))}
          />
        </Tooltip>
      </div>
      <div className="inspector-scroll">
        <div className="inspector-block">
          <ProblemNotice />
          <div className="form-stack">
            <h3 className="section-title">{selected.length > 0 ? `${selected.length} selected` : "Connections"}</h3>
            {listed.slice(0, MAX_LISTED).map((one) => (
              <NodeLine key={one} agent={name} name={one} node={agent.nodes[one] as FlowNode} />
            ))}
            {listed.length > MAX_LISTED && <p className="field-help">and {listed.length - MAX_LISTED} more</p>}
            <p className="field-help">
              {listed.length === 0
                ? "None yet. Add one from the palette: messages start at a connection."
                : "Select one node to change its settings."}
            </p>
          </div>
        </div>
        <SharedConnectionList />
        <Variables name={name} />
        <div className="inspector-block">
          <Field label="About this agent">
            {(control) => (
              <TextArea
                {...control}
                placeholder="What it does"
                value={agent.note ?? ""}
                onChange={({ target }) =>
                  editAgent((old) => withMember(old, "note", target.value), { coalesce: "agent note" })
                }
              />
            )}
          </Field>
          <Field label="About the flow">
            {(control) => (
              <TextArea
                {...control}
                placeholder="What the whole file is for"
                value={flowNote ?? ""}
                onChange={({ target }) =>
                  edit((old) => withMember(old, "note", target.value), { coalesce: "flow note" })
                }
              />
            )}
          </Field>
        </div>
      </div>
    </>
  );
}
