import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { isError } from "../../engine/base/problem.ts";
import { own, type Todo } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import { connectionOf, schemaOf } from "../../engine/flow/spec/settings.ts";
import { withMember } from "../edits/records.ts";
import { hasPlace, SettingsForm } from "../forms/settings-form.tsx";
import { specOf } from "../layout/shapes.ts";
import { currentAgent, editNode, useEditor } from "../store/editor.ts";
import { foldsOf } from "../store/folds.ts";
import { useEffectiveProblems } from "../store/shared-problems.ts";
import { catalog } from "../store/specs.ts";
import { Fold } from "../ui/fold.tsx";
import { Button, Notice, TextArea } from "../ui/kit.ts";
import { CardForms, type Named } from "./card-forms.tsx";
import { ConnectionTest } from "./connection-test.tsx";
import { NodeHeader } from "./node-header.tsx";
import { NodeHelp } from "./node-help.tsx";
import { Preview } from "./preview.tsx";
import { useRevealedField } from "./revealed-field.ts";
import { inSendingOrder, lackedRole, useNamesInRole } from "./roles.ts";
import { WithSharing } from "./sharing.tsx";

function TodoNotice({ name, todo }: { name: string; todo: Todo }): ReactNode {
  return (
    <Notice tone="warning">
      <div className="form-stack">
        <strong>This needs manual work</strong>
        <p>{todo.reason}</p>
        <TextArea
          mono
          readOnly
          aria-label="Original text"
          rows={Math.min(10, todo.original.split("\n").length + 1)}
          value={todo.original}
        />
        <Button size="small" icon={Check} onClick={() => editNode(name, (node) => withMember(node, "todo", undefined))}>
          Mark as fixed
        </Button>
      </div>
    </Notice>
  );
}

/** What the form has no place for. It is docked below the form, where its coming and going moves no field. */
function Notices({ name, node }: Named): ReactNode {
  const schema = useEditor((state) => schemaOf(node, currentAgent(state), catalog));
  const effective = useEditor(({ flow }) => withShared(node, flow));
  const general = useEffectiveProblems(name, node).filter(
    (problem) => problem.setting?.[0] !== "todo" && !hasPlace(problem, { ...effective, ...node }, schema),
  );
  return (
    <>
      {general.map((problem) => (
        <Notice key={`${problem.setting}${problem.message}`} tone={isError(problem) ? "danger" : "warning"}>
          {problem.message} {problem.mend}
        </Notice>
      ))}
    </>
  );
}

function WholeForm({ name, node }: Named): ReactNode {
  const schema = useEditor((state) => schemaOf(node, currentAgent(state), catalog));
  const problems = useEffectiveProblems(name, node);
  const through = useEditor((state) => connectionOf(node, currentAgent(state), catalog)?.spec);
  const form = { name, node, schema, problems };
  const names = inSendingOrder(useNamesInRole(form, lackedRole(name, currentAgent())), node, through);
  return <SettingsForm {...form} spec={catalog.get(node.type)} names={names} withUnknown />;
}

function NoteFold({ name, node, of = "Node" }: Named & { of?: string }): ReactNode {
  const setNote = (note: string): void =>
    editNode(name, (old) => withMember(old, "note", note), { coalesce: `note ${name}` });
  return (
    <Fold title={of === "Node" ? "Note" : `${of} note`} startsOpen={Boolean(node.note)}>
      <TextArea
        aria-label={`${of} note`}
        placeholder="Why this node is here"
        value={node.note ?? ""}
        onChange={(event) => setNote(event.target.value)}
      />
    </Fold>
  );
}

interface NodeInspectorProps extends Named {
  onRename(name: string): void;
  /** Shown in place of the form that its spec gives. */
  form?: ReactNode;
}

export function NodeInspector({ name, node, onRename, form }: NodeInspectorProps): ReactNode {
  const spec = catalog.get(node.type);
  const folded = useEditor((state) => foldsOf(currentAgent(state)).connections.get(name));
  const foldedNode = useEditor((state) => own(currentAgent(state).nodes, folded ?? ""));
  const connection = folded !== undefined && foldedNode ? { name: folded, node: foldedNode } : undefined;
  const tested = spec?.kind === "connection" ? { name, node } : connection;
  const body = useRevealedField(name);
  return (
    <>
      <NodeHeader name={name} node={node} connection={foldedNode} onRename={onRename} />
      <div ref={body} className="inspector-scroll">
        <div className="inspector-block inspector-todos">
          {connection?.node.todo && <TodoNotice name={connection.name} todo={connection.node.todo} />}
          {node.todo && <TodoNotice name={name} todo={node.todo} />}
        </div>
        <WithSharing connection={tested}>
          {connection ? (
            <CardForms key={connection.node.type} sink={{ name, node }} connection={connection} />
          ) : (
            (form ?? <WholeForm name={name} node={node} />)
          )}
        </WithSharing>
        <NoteFold name={name} node={node} />
        {connection?.node.note !== undefined && <NoteFold {...connection} of="Connection" />}
        {spec && <NodeHelp spec={spec} node={node} folded={specOf(foldedNode)} />}
      </div>
      <div className="inspector-notices">
        {connection && <Notices {...connection} />}
        <Notices name={name} node={node} />
      </div>
      {tested && <ConnectionTest {...tested} />}
      {spec && spec.kind !== "connection" && <Preview name={name} node={node} />}
    </>
  );
}
