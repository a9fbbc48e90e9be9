import { SquareArrowOutUpRight, Trash2 } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { connectionParams, whyNotUse } from "../../engine/flow/reuse/used.ts";
import { runCommand } from "../commands/command.ts";
import { sendersOf } from "../edits/add.ts";
import { withMember } from "../edits/records.ts";
import { changeSetting } from "../forms/controls/change-setting.ts";
import { SubflowContext } from "../forms/controls/param-control.tsx";
import { Setting, withSetting } from "../forms/controls/setting.tsx";
import { FormContext } from "../forms/model/control-props.ts";
import { ANY_VALUE, type Field } from "../forms/model/shape.ts";
import { PlaceContext, useFormPlace } from "../forms/model/use-kept.ts";
import { formOfParams, valueControl, withoutSecret } from "../forms/param-field.ts";
import { ParamSetting } from "../forms/param-setting.tsx";
import { SettingsForm } from "../forms/settings-form.tsx";
import { specOf } from "../layout/shapes.ts";
import { currentAgent, edit, openSubflow, useEditor } from "../store/editor.ts";
import { useNodeProblems } from "../store/problems.ts";
import { sheetOf, withSheet } from "../store/sheets.ts";
import { Button, IconButton } from "../ui/kit.ts";
import "./subflows.css";

/** The form of an instance: its subflow, a field for each parameter, and the settings that every filter has. */
export function InstanceForm({ name, node }: { name: string; node: FlowNode }): ReactNode {
  const flow = useEditor((state) => state.flow);
  const { agent: sheet, opened } = useEditor.getState();
  const problems = useNodeProblems(name);
  const form = useMemo(() => formOfParams(name, problems), [name, problems]);
  const place = useFormPlace(name);
  const [use, subflow, given, spec] = [`${node.use}`, subflowOf(node, flow), givenBy(node), specOf(node)];
  const connections = subflow && connectionParams(subflow, flow);
  const usable = Object.keys(flow.subflows ?? {}).filter((one) => one === use || !whyNotUse(flow, openSubflow(), one));
  const choice: Field = {
    ...ANY_VALUE,
    required: true,
    shape: { kind: "choice", options: subflow ? usable : [use, ...usable] },
    info: { description: subflow?.note },
  };

  const setParam = (param: string, typed: unknown): void => {
    // A draft may be committed as its field goes away, when another tab or flow is already open.
    const now = useEditor.getState();
    const agent = now.opened === opened ? sheetOf(now.flow, sheet) : undefined;
    const old = own(agent?.nodes, name);
    if (!agent || !old) return;
    const value = withoutSecret(use, param, name, typed, own(givenBy(old), param));
    if (value === own(givenBy(old), param)) return;
    const nodes = { ...agent.nodes, [name]: withMember(old, "params", withSetting(givenBy(old), param, value)) };
    edit((before) => withSheet(before, sheet, { ...agent, nodes }), {
      coalesce: JSON.stringify([sheet, name, "params", param]),
    });
  };
  const fieldOf = (param: string): ReactNode => {
    const control = valueControl(flow, use, param);
    const isKnown = own(subflow?.params, param) !== undefined;
    return (
      <ParamSetting
        key={`${use}\n${param}`}
        {...control}
        field={
          connections?.has(param)
            ? { ...control.field, shape: { kind: "choice", options: sendersOf(currentAgent()) } }
            : control.field
        }
        title={param}
        label={param}
        value={own(given, param)}
        onChange={(value) => setParam(param, value)}
        action={
          !isKnown && (
            <IconButton
              icon={Trash2}
              size="small"
              label={`Remove ${param}`}
              onClick={() => setParam(param, undefined)}
            />
          )
        }
      />
    );
  };
  const open = (
    <Button
      size="small"
      icon={SquareArrowOutUpRight}
      className="subflow-open"
      onClick={() => runCommand("subflow.open")}
    >
      Open
    </Button>
  );
  const others = Object.keys(spec?.settings.shape ?? {}).filter((one) => one !== "use" && one !== "params");
  return (
    <>
      <div className="form-part instance-form" data-form={name}>
        <FormContext value={form}>
          <PlaceContext value={place}>
            <div className="inspector-block">
              <Setting
                title="Subflow"
                label="Subflow"
                field={choice}
                value={node.use}
                onChange={(value) => changeSetting({ opened, agent: sheet, node: name }, "use", value)}
                path={["use"]}
                syntax="plain"
                action={subflow && open}
              />
              <SubflowContext value={openSubflow()}>
                {Object.keys({ ...subflow?.params, ...given }).map(fieldOf)}
              </SubflowContext>
            </div>
          </PlaceContext>
        </FormContext>
      </div>
      <SettingsForm
        name={name}
        node={node}
        spec={spec}
        schema={spec?.settings}
        problems={problems}
        names={others}
        withUnknown
      />
    </>
  );
}
