import type { ReactNode } from "react";
import { own, type Settings } from "../../engine/flow/model.ts";
import { connectionParams } from "../../engine/flow/reuse/used.ts";
import { variableName } from "../../engine/flow/variables/secrets.ts";
import { valuesOfInstance } from "../../host/api/instance-values.ts";
import { withSetting } from "../forms/controls/setting.tsx";
import { valueControl } from "../forms/param-field.ts";
import { ParamSetting } from "../forms/param-setting.tsx";
import { useEditor } from "../store/editor.ts";
import { shownInstance } from "../store/instances.ts";
import { Notice } from "../ui/kit.ts";

interface Props {
  subflow: string;
  values: Settings;
  /** Without it they cannot be changed. */
  onChange?(values: Settings): void;
}

/** The values that a subflow is tried with. A dry run opens no connection, so it needs neither those nor secrets. */
export function ParamFields({ subflow, values, onChange }: Props): ReactNode {
  const flow = useEditor((state) => state.flow);
  const definition = own(flow.subflows, subflow) ?? { nodes: {} };
  const connections = connectionParams(definition, flow);
  const controls = Object.keys(definition.params ?? {})
    .map((param) => ({ param, control: valueControl(flow, subflow, param) }))
    .filter(({ param, control }) => !connections.has(param) && !control.secret);
  return (
    controls.length > 0 && (
      <fieldset className="inject-pair inject-params" aria-label="Parameters" disabled={!onChange}>
        {controls.map(({ param, control }) => (
          <ParamSetting
            key={param}
            {...control}
            title={`params.${param}`}
            label={param}
            value={own(values, param)}
            onChange={(value) => onChange?.(withSetting(values, param, value))}
          />
        ))}
      </fieldset>
    )
  );
}

/** A real message meets the values of the instance that runs. */
export function RunningParams({ subflow }: { subflow: string }): ReactNode {
  const instance = shownInstance(useEditor.getState().agent);
  if (!instance)
    return <Notice tone="warning">Add this subflow to an agent first: a real message needs a running instance.</Notice>;
  const hasParams = Object.keys(own(useEditor.getState().flow.subflows, subflow)?.params ?? {}).length > 0;
  return (
    <>
      <ParamFields subflow={subflow} values={startingParams(subflow)} />
      <Notice>
        The message enters the instance <b>{`${instance.agent} › ${instance.node}`}</b>, and goes on to what follows it.
        {hasParams && " Change its values on its card, or try others in a dry run."}
      </Notice>
    </>
  );
}

/** What a dry run of a subflow starts with: the values of the instance that is shown. */
export function startingParams(subflow: string): Settings {
  const { flow, agent } = useEditor.getState();
  const instance = shownInstance(agent);
  const params = Object.entries(own(flow.subflows, subflow)?.params ?? {});
  const unset = params.filter(
    ([param, { default: fallback }]) => fallback === undefined && valueControl(flow, subflow, param).secret,
  );
  return {
    ...Object.fromEntries(unset.map(([param]) => [param, `\${${variableName(subflow, param)}}`])),
    ...(instance && valuesOfInstance(flow, instance.agent, instance.node)),
  };
}
