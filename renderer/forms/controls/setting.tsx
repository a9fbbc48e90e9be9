/** A labelled setting, and objects of them. */
import { Fragment, type ReactNode, useContext, useId, useRef, useState } from "react";
import { isError, type Path, type Problem } from "../../../engine/base/problem.ts";
import { own, type Settings } from "../../../engine/flow/model.ts";
import { only, without } from "../../edits/records.ts";
import { RepairButton } from "../../notices/repair-button.tsx";
import { useDrafts } from "../../store/drafts.ts";
import { useEditor } from "../../store/editor.ts";
import { Fold } from "../../ui/fold.tsx";
import { Prose } from "../../ui/prose.tsx";
import { Ticks } from "../../ui/ticks.tsx";
import { type ControlProps, FormContext, HelpContext } from "../model/control-props.ts";
import { focusControl, placeOf } from "../model/focus.ts";
import { shownValue } from "../model/inherited.ts";
import type { Field } from "../model/shape.ts";
import { useHeldHeight } from "../model/use-held-height.ts";
import { PlaceContext } from "../model/use-kept.ts";
import { useLasting } from "../model/use-lasting.ts";
import { isEmpty } from "../model/use-model.ts";
import { titleOf } from "../model/variants.ts";
import { isPlainSwitch } from "./choice-controls.tsx";
import { Control } from "./control.tsx";
import { CopyLine } from "./copy-line.tsx";
import { InheritedMark } from "./inherited-mark.tsx";
import { MapControl } from "./map-control.tsx";
import { ParamButton } from "./param-control.tsx";
import { VariableList } from "./variable-list.tsx";

export function ProblemLines({ problems }: { problems: readonly Problem[] }): ReactNode {
  return problems.map((problem) => (
    <Fragment key={`${problem.setting}${problem.message}`}>
      <p className="problem-line" data-tone={isError(problem) ? "danger" : "warning"}>
        <Ticks>{`${problem.message} ${problem.mend}`}</Ticks>
      </p>
      <RepairButton problem={problem} />
    </Fragment>
  ));
}

interface SettingProps extends ControlProps {
  title: string;
  /** Why it has no effect, if it has none. */
  idle?: string;
  action?: ReactNode;
  /** Comes right below the control. */
  below?: ReactNode;
}

export function Setting({ title, idle, action, below, ...props }: SettingProps): ReactNode {
  const { field, path, value, syntax } = props;
  const help = useId();
  const body = useRef<HTMLDivElement>(null);
  const problems = useContext(FormContext).problemsAt(path);
  const place = { ...useContext(PlaceContext), setting: path };
  // The check sees the flow without what is being typed, so it would ask for what is already there.
  const hasFault = useDrafts((drafts) =>
    drafts.problems.some(
      ({ agent, node, setting }) =>
        agent === useEditor.getState().agent && node === place.node && `${setting}` === `${path}`,
    ),
  );
  // The fields below must not move: a problem that comes later takes the help's place.
  const [hasRoom] = useState(problems.length > 0);
  const helpBox = useHeldHeight();
  const { inherited } = field;
  const showsProblems = useLasting(problems.length > 0) && !hasFault;
  return (
    <div className="setting" data-switch={isPlainSwitch(field, value) || undefined} data-inherited={inherited && true}>
      <div className="setting-head">
        {/* The control has the name itself: an editor or a list of rows cannot be the target of a label. */}
        <span className="setting-title" aria-hidden onClick={() => focusControl(body.current, true)}>
          {title}
        </span>
        {field.required && field.shape.kind !== "switch" && isEmpty(value) && <span className="muted">required</span>}
        {inherited && (
          <InheritedMark
            from={inherited.from}
            label={props.label}
            isOverridden={value !== undefined}
            onReset={() => props.onChange(undefined)}
          />
        )}
        {action || <ParamButton {...props} />}
      </div>
      <div ref={body} className="setting-body" {...placeOf(path)}>
        <HelpContext value={help}>
          <PlaceContext value={place}>
            <Control {...props} value={shownValue(value, field)} />
          </PlaceContext>
        </HelpContext>
      </div>
      {below}
      {syntax === "variables" && path.length === 1 && <VariableList value={value ?? inherited?.value} />}
      <div ref={helpBox} id={help} className="setting-help">
        <div className={hasRoom ? undefined : "in-one-place"}>
          <div aria-live="polite">{showsProblems && <ProblemLines problems={problems} />}</div>
          {field.info.description && <Prose>{field.info.description}</Prose>}
        </div>
        {idle && (
          <p className="problem-line" data-tone="warning">
            {idle}
          </p>
        )}
      </div>
    </div>
  );
}

/** Why a setting has no effect with the others as they are. One that a variable or a message decides may have any value. */
function whyInactive({ info }: Field, fields: Record<string, Field>, settings: Settings): string | undefined {
  for (const [name, values] of Object.entries(info.onlyFor ?? {})) {
    const other = own(fields, name);
    const value = own(settings, name) ?? other?.fallback;
    if (!other || values.includes(value as string) || /\$\{|\{\{/.test(String(value))) continue;
    return `This applies only when ${titleOf(name, other)} is ${values.join(" or ")}.`;
  }
  return undefined;
}

interface SettingListProps extends Pick<ControlProps, "secret"> {
  fields: Record<string, Field>;
  /** The ones to show here. */
  names: readonly string[];
  settings: Settings;
  onChange(name: string, value: unknown): void;
  path: Path;
  /** Comes before each one's title in its accessible name. */
  within?: string;
  syntaxOf(name: string): ControlProps["syntax"];
}

/** A setting that has no effect is hidden, unless it has a value that someone may want to clear. */
export function shownNames(fields: Record<string, Field>, settings: Settings): string[] {
  return Object.entries(fields)
    .filter(([name, field]) => own(settings, name) !== undefined || !whyInactive(field, fields, settings))
    .map(([name]) => name);
}

export function SettingList({
  fields,
  names,
  settings,
  onChange,
  path,
  within,
  syntaxOf,
  secret,
}: SettingListProps): ReactNode {
  const inherited = Object.entries(fields).flatMap(([name, field]) =>
    field.inherited ? [[name, field.inherited.value]] : [],
  );
  return names.map((name) => {
    const field = fields[name] as Field;
    const title = titleOf(name, field);
    return (
      <Setting
        key={name}
        title={title}
        label={within ? `${within} ${title}` : title}
        idle={whyInactive(field, fields, settings)}
        below={
          field.info.reachedAt && (
            <CopyLine address={field.info.reachedAt({ ...Object.fromEntries(inherited), ...settings })} />
          )
        }
        field={field}
        value={own(settings, name)}
        onChange={(value) => onChange(name, value)}
        path={[...path, name]}
        syntax={syntaxOf(name)}
        secret={secret}
      />
    );
  });
}

export function withSetting<T extends Settings>(settings: T, name: string, value: unknown): T {
  return (value === undefined ? without(settings, [name]) : { ...settings, [name]: value }) as T;
}

export function ObjectControl(
  props: ControlProps & { fields: Record<string, Field>; rest: Field | undefined },
): ReactNode {
  const { fields, rest, label, path, syntax, secret } = props;
  const settings = (props.value ?? {}) as Settings;
  const others = without(settings, Object.keys(fields));
  const change = (next: Settings): void => props.onChange(isEmpty(next) && !props.field.required ? undefined : next);
  const shown = shownNames(fields, settings);
  const inSection = (section?: string): string[] => shown.filter((name) => fields[name]?.info.section === section);
  const list = (section?: string): ReactNode => (
    <SettingList
      {...{ fields, settings, path, secret }}
      names={inSection(section)}
      onChange={(name, value) => change(withSetting(settings, name, value))}
      within={label}
      syntaxOf={() => syntax}
    />
  );
  return (
    <div className="setting-group" data-unused={(props.value === undefined && !props.field.required) || undefined}>
      {list()}
      {[...new Set(shown.flatMap((name) => fields[name]?.info.section ?? []))].map((section) => (
        <Fold
          key={section}
          title={section}
          startsOpen={inSection(section).some((name) => own(settings, name) !== undefined)}
        >
          {list(section)}
        </Fold>
      ))}
      {(rest || !isEmpty(others)) && (
        <MapControl
          {...props}
          item={rest}
          label={`${label} other`}
          value={others}
          onChange={(next) => change({ ...only(settings, Object.keys(fields)), ...(next as Settings) })}
        />
      )}
    </div>
  );
}
