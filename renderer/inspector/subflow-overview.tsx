import { PenLine } from "lucide-react";
import type { ReactNode } from "react";
import { SUBFLOW_INPUT } from "../../engine/flow/model.ts";
import { runCommand } from "../commands/command.ts";
import { withMember } from "../edits/records.ts";
import { specOf } from "../layout/shapes.ts";
import { counted } from "../messages/format.ts";
import { currentAgent, editAgent, useEditor } from "../store/editor.ts";
import { newInstance } from "../store/instances.ts";
import { isBorrowed, isEnd } from "../store/sheets.ts";
import { DefinitionForm } from "../subflows/definition-form.tsx";
import { Field, IconButton, NodeIcon, TextArea } from "../ui/kit.ts";
import { ProblemNotice } from "./agent-overview.tsx";
import { useRevealedField } from "./revealed-field.ts";

/** What the inspector shows in a subflow's tab, unless one of its inner nodes is selected. */
export function SubflowOverview({ name }: { name: string }): ReactNode {
  const { nodes, tests = {}, note = "" } = useEditor(currentAgent);
  const body = useRevealedField(SUBFLOW_INPUT);
  const size = Object.keys(nodes).filter((node) => !isEnd(nodes[node]) && !isBorrowed(node)).length;
  return (
    <>
      <div className="inspector-head">
        <NodeIcon spec={specOf(newInstance(name))} size={32} />
        <div>
          <h2 className="inspector-name truncate">{name}</h2>
          <p className="field-help">
            Subflow · {counted(size, "node")} · {counted(Object.keys(tests).length, "test")}
          </p>
        </div>
        <IconButton icon={PenLine} label="Rename subflow" onClick={() => runCommand("subflow.rename")} />
      </div>
      <div ref={body} className="inspector-scroll">
        <div className="inspector-block inspector-todos">
          <ProblemNotice />
        </div>
        <DefinitionForm subflow={name} />
        <div className="inspector-block">
          <Field label="About this subflow" help="The palette and each instance show this.">
            {(control) => (
              <TextArea
                {...control}
                placeholder="What it does"
                value={note}
                onChange={({ target }) =>
                  editAgent((old) => withMember(old, "note", target.value), { coalesce: "subflow note" })
                }
              />
            )}
          </Field>
        </div>
      </div>
    </>
  );
}
