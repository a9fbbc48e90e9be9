/** The inspector's blocks for the open subflow: its parameters, outputs and instances. */

import { PenLine, Plus, Trash2 } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { own, type Param, SUBFLOW_INPUT } from "../../engine/flow/model.ts";
import { runCommand } from "../commands/command.ts";
import { withMember } from "../edits/records.ts";
import { withSetting } from "../forms/controls/setting.tsx";
import { FormContext } from "../forms/model/control-props.ts";
import { PlaceContext, useFormPlace } from "../forms/model/use-kept.ts";
import { formOfParams, paramControl, withoutSecret } from "../forms/param-field.ts";
import { ParamSetting } from "../forms/param-setting.tsx";
import { specOf } from "../layout/shapes.ts";
import { edit, useEditor } from "../store/editor.ts";
import { newInstance } from "../store/instances.ts";
import { useNodeProblems } from "../store/problems.ts";
import { OUTPUT_TYPE, outputNode, sheetTitle } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { IconButton, Input, NodeIcon } from "../ui/kit.ts";
import { removeOutput, removeParam, renameOutputOf, renameParamOf } from "./actions.ts";
import { holdersOf, withSubflow } from "./definition.ts";
import "./subflows.css";

const MAX_LISTED = 30;

function Heading({ title, command, label }: { title: string; command: string; label: string }): ReactNode {
  return (
    <div className="subflow-head">
      <h3 className="section-title">{title}</h3>
      <IconButton icon={Plus} size="small" label={label} onClick={() => runCommand(command)} />
    </div>
  );
}

function ParamRow({ subflow, name, param }: { subflow: string; name: string; param: Param }): ReactNode {
  const { flow, opened } = useEditor.getState();
  const change = (part: keyof Param, recipe: (old: Param) => Param): void =>
    edit(
      (now) =>
        withSubflow(now, subflow, (old) => {
          const before = useEditor.getState().opened === opened ? own(old.params, name) : undefined;
          return before ? { ...old, params: { ...old.params, [name]: recipe(before) } } : old;
        }),
      { coalesce: `param ${subflow} ${name} ${part}` },
    );
  const setDefault = (typed: unknown): void => {
    const value = withoutSecret(subflow, name, subflow, typed, param.default);
    change("default", (old) => withSetting({ ...old }, "default", value));
  };
  return (
    <fieldset className="subflow-param" aria-label={`Parameter ${name}`}>
      <div className="subflow-head">
        <code className="truncate">{name}</code>
        <IconButton icon={PenLine} size="small" label={`Rename ${name}`} onClick={() => renameParamOf(subflow, name)} />
        <IconButton icon={Trash2} size="small" label={`Delete ${name}`} onClick={() => removeParam(subflow, name)} />
      </div>
      <ParamSetting
        {...paramControl(flow, subflow, name, { placeholder: "None: required" })}
        title="Default"
        label={`Default of ${name}`}
        value={param.default}
        onChange={setDefault}
      />
      <Input
        aria-label={`Description of ${name}`}
        placeholder="What it is for"
        value={param.description ?? ""}
        onChange={({ target }) => change("description", (old) => withMember(old, "description", target.value))}
      />
    </fieldset>
  );
}

/** Drafts and problems belong to a node, and the parameters' is the input. */
function Params({ subflow }: { subflow: string }): ReactNode {
  const params = Object.entries(useEditor(({ flow }) => own(flow.subflows, subflow)?.params) ?? {});
  const problems = useNodeProblems(SUBFLOW_INPUT);
  const form = useMemo(() => formOfParams(SUBFLOW_INPUT, problems), [problems]);
  return (
    <div className="form-stack">
      <Heading title="Parameters" command="subflow.addParam" label="Add a parameter" />
      <FormContext value={form}>
        <PlaceContext value={useFormPlace(SUBFLOW_INPUT)}>
          {params.map(([name, param]) => (
            <ParamRow key={name} subflow={subflow} name={name} param={param} />
          ))}
        </PlaceContext>
      </FormContext>
      <p className="field-help">
        Each instance has its own values. In a setting, write <code>{`{{ params.${params[0]?.[0] ?? "NAME"} }}`}</code>.
      </p>
    </div>
  );
}

function Line(props: { type: string; name: string; detail: string; onClick(): void }): ReactNode {
  return (
    <button type="button" className="node-line" onClick={props.onClick}>
      <NodeIcon spec={specOf({ type: props.type })} />
      <span>
        <span className="truncate">{props.name}</span>
        <span className="truncate muted">{props.detail}</span>
      </span>
    </button>
  );
}

function Outputs({ subflow }: { subflow: string }): ReactNode {
  const outputs = Object.entries(useEditor(({ flow }) => own(flow.subflows, subflow)?.outputs) ?? {});
  return (
    <div className="form-stack">
      <Heading title="Outputs" command="subflow.addOutput" label="Add an output" />
      {outputs.map(([name, from]) => (
        <div key={name} className="subflow-head">
          <Line
            type={OUTPUT_TYPE}
            name={name}
            detail={from.length > 0 ? `from ${from.join(", ")}` : "Nothing is wired to it"}
            onClick={() => reveal({ node: outputNode(name) })}
          />
          <IconButton
            icon={PenLine}
            size="small"
            label={`Rename output ${name}`}
            onClick={() => renameOutputOf(subflow, name)}
          />
          <IconButton icon={Trash2} size="small" label={`Delete output ${name}`} onClick={() => removeOutput(name)} />
        </div>
      ))}
      {outputs.length === 0 && <p className="field-help">None: messages end inside.</p>}
    </div>
  );
}

function Instances({ subflow }: { subflow: string }): ReactNode {
  const holders = holdersOf(
    useEditor(({ flow }) => flow),
    subflow,
  );
  return (
    <div className="form-stack">
      <h3 className="section-title">Instances</h3>
      {holders.slice(0, MAX_LISTED).map(({ sheet, node }) => (
        <Line
          key={`${sheet}\n${node}`}
          type={newInstance(subflow).type}
          name={node}
          detail={`in ${sheetTitle(sheet)}`}
          onClick={() => reveal({ agent: sheet, node })}
        />
      ))}
      {holders.length > MAX_LISTED && <p className="field-help">and {holders.length - MAX_LISTED} more</p>}
      {holders.length === 0 && <p className="field-help">None yet. Open an agent, and add it from the palette.</p>}
    </div>
  );
}

export function DefinitionForm({ subflow }: { subflow: string }): ReactNode {
  return (
    <>
      <div className="inspector-block">
        <Params subflow={subflow} />
      </div>
      <div className="inspector-block">
        <Outputs subflow={subflow} />
      </div>
      <div className="inspector-block">
        <Instances subflow={subflow} />
      </div>
    </>
  );
}
