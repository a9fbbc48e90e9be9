import { type ReactNode, useId } from "react";
import type { FlowNode } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { toggled } from "../edits/graph.ts";
import { renameTo, whyNotRename } from "../edits/rename.ts";
import { useDraft } from "../forms/model/use-draft.ts";
import { iconSpecOf, specOf } from "../layout/shapes.ts";
import { currentAgent, editAgent, selectedNode } from "../store/editor.ts";
import { Input, NodeIcon, Switch, Tooltip } from "../ui/kit.ts";

interface NodeHeaderProps {
  name: string;
  node: FlowNode;
  /** The connection that shares a sink's card. */
  connection: FlowNode | undefined;
  /** Called just before the node gets this name. */
  onRename(name: string): void;
}

export function NodeHeader({ name, node, connection, onRename }: NodeHeaderProps): ReactNode {
  const help = useId();
  const whyNot = (wanted: string): string | undefined => whyNotRename(name, wanted.trim(), currentAgent().nodes);
  const { text, setText, ...events } = useDraft(
    name,
    (wanted) => {
      if (selectedNode() !== name || whyNot(wanted)) return false;
      onRename(wanted.trim());
      return renameTo(name, wanted.trim());
    },
    { node: name, whyNot },
  );
  const reason = whyNot(text);
  const spec = specOf(node);
  const title = specOf(connection ?? node)?.title;
  const kind = spec && title?.toLowerCase() !== spec.kind && !isInstance(node) ? ` ${spec.kind}` : "";
  const disabled = node.disabled || connection?.disabled;
  return (
    <div className="inspector-head">
      <NodeIcon spec={iconSpecOf(node, connection)} size={32} />
      <div>
        <Input
          {...events}
          className="inspector-name"
          aria-label="Node name"
          aria-invalid={reason !== undefined}
          aria-describedby={help}
          value={text}
          onChange={(event) => setText(event.target.value)}
        />
        <p id={help} className={reason ? "field-error" : "field-help"} aria-live="polite">
          {reason ?? (spec ? title + kind : `Unknown type "${node.type}"`)}
        </p>
      </div>
      <Tooltip text={disabled ? "Disabled: it does not run" : "Enabled"}>
        <Switch
          aria-label="Enabled"
          checked={!disabled}
          onChange={() => editAgent((agent) => toggled(agent, [name]))}
        />
      </Tooltip>
    </div>
  );
}
