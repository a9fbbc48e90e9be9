/** The form of one node, made wholly from its spec. */
import { Trash2 } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { isError, type Path, type Problem } from "../../engine/base/problem.ts";
import { type FlowNode, own, settingsOf } from "../../engine/flow/model.ts";
import { sharedConnectionOf } from "../../engine/flow/reuse/shared-connection.ts";
import { connectionOf } from "../../engine/flow/spec/settings.ts";
import type { NodeSpec, Schema } from "../../engine/flow/spec/spec.ts";
import { currentAgent, openSubflow, useEditor } from "../store/editor.ts";
import { catalog } from "../store/specs.ts";
import { Fold } from "../ui/fold.tsx";
import { Badge, IconButton } from "../ui/kit.ts";
import { changeSetting } from "./controls/change-setting.ts";
import { SubflowContext } from "./controls/param-control.tsx";
import { Setting, SettingList, shownNames } from "./controls/setting.tsx";
import { type Form, FormContext, type Syntax } from "./model/control-props.ts";
import { inheriting } from "./model/inherited.ts";
import { ANY_VALUE, type Field, fieldsOf, labelledDepth } from "./model/shape.ts";
import { PlaceContext, useFormPlace } from "./model/use-kept.ts";

interface SettingsFormProps {
  name: string;
  node: FlowNode;
  spec: NodeSpec | undefined;
  schema: Schema | undefined;
  problems: readonly Problem[];
  /** The settings to show, in this order. */
  names: readonly string[];
  /** Sections to fold settings into, in place of their own. */
  sections?: Readonly<Record<string, string>>;
  /** Also shows the settings that the schema lacks. */
  withUnknown?: boolean;
  /** It is the connection of a card that only sends. */
  onlySends?: boolean;
  /** For settings that are no node's, in a dialog. What is unfinished when that closes is dropped. */
  onChange?(setting: string, value: unknown): void;
}

/** The drafts of a form that is open go with their controls. */
const NEVER_CLOSES = { isOpen: true };

/** Each problem goes under the deepest labelled setting on its path. */
function formOf(node: string, fields: Record<string, Field>, problems: readonly Problem[]): Form {
  const depthOf = ([name, ...below]: Path): number => 1 + labelledDepth(own(fields, `${name}`) ?? ANY_VALUE, below);
  const placed = problems.map((problem) => {
    const { setting = [] } = problem;
    return { problem, place: JSON.stringify(setting.slice(0, depthOf(setting))) };
  });
  const problemsAt = (path: Path): Problem[] =>
    placed.flatMap(({ problem, place }) => (place === JSON.stringify(path) ? [problem] : []));
  return { node, problems, problemsAt };
}

/** Whether the form has a place for this problem. The inspector shows the others below it. */
export function hasPlace({ setting }: Problem, node: FlowNode, schema: Schema | undefined): boolean {
  const settings = settingsOf(node);
  const name = `${setting?.[0]}`;
  return Object.hasOwn(settings, name) || shownNames(schema ? fieldsOf(schema) : {}, settings).includes(name);
}

function forSending({ info, ...field }: Field): Field {
  return { ...field, info: { ...info, description: info.sendingHelp ?? info.description } };
}

export function SettingsForm(props: SettingsFormProps): ReactNode {
  const { name, node, spec, schema, problems, withUnknown, onlySends } = props;
  const { agent, opened } = useEditor.getState();
  const shared = useEditor(({ flow }) => sharedConnectionOf(node, flow));
  const bodyWords = useEditor((state) => connectionOf(node, currentAgent(state), catalog)?.spec.sink?.body);
  const fields = useMemo(() => {
    const all = Object.entries(schema ? fieldsOf(schema) : {});
    const worded = Object.fromEntries(all.map(([key, field]) => [key, onlySends ? forSending(field) : field]));
    if (worded.body && bodyWords) worded.body = { ...worded.body, info: { ...worded.body.info, ...bodyWords } };
    return shared ? inheriting(worded, `${node.use}`, settingsOf(shared)) : worded;
  }, [schema, onlySends, shared, node.use, bodyWords]);
  const form = useMemo(() => formOf(name, fields, problems), [name, fields, problems]);
  const ofNode = useFormPlace(name);
  const place = props.onChange ? { ...ofNode, form: NEVER_CLOSES } : ofNode;
  const settings = settingsOf(node);
  const onChange = (setting: string, value: unknown): void =>
    props.onChange ? props.onChange(setting, value) : changeSetting({ opened, agent, node: name }, setting, value);
  const syntaxOf = (setting: string): Syntax => {
    if (spec?.kind === "connection") return "variables";
    // What a sink has from its connection's spec may hold templates anywhere.
    return own(spec?.settings.shape, setting) ? "plain" : "template";
  };

  const active = shownNames(fields, settings);
  const shown = props.names.filter((one) => active.includes(one));
  const sectionOf = (one: string): string | undefined => props.sections?.[one] ?? fields[one]?.info.section;
  const inSection = (section: string | undefined): string[] => shown.filter((one) => sectionOf(one) === section);
  const sections = new Set(shown.flatMap((one) => sectionOf(one) ?? []));
  const list = (names: string[]): ReactNode => (
    <SubflowContext value={props.onChange ? undefined : openSubflow()}>
      <SettingList {...{ fields, names, settings, onChange, syntaxOf }} path={[]} />
    </SubflowContext>
  );
  const hasOwnControl = (setting: string): boolean =>
    setting === "use" && spec?.kind === "connection" && !props.onChange;
  const unknown = Object.keys(settings).filter((one) => withUnknown && !own(fields, one) && !hasOwnControl(one));

  return (
    <div className="form-part" data-form={name}>
      <FormContext value={form}>
        <PlaceContext value={place}>
          {inSection(undefined).length > 0 && <div className="inspector-block">{list(inSection(undefined))}</div>}
          {[...sections].map((section) => {
            const names = inSection(section);
            const count = names.filter((one) => own(settings, one) !== undefined).length;
            const faulty = problems.some((problem) => isError(problem) && names.includes(`${problem.setting?.[0]}`));
            const taken = names.filter((one) => fields[one]?.inherited && own(settings, one) === undefined).length;
            const counts = [count > 0 && `${count} set`, taken > 0 && `${taken} shared`].filter(Boolean).join(", ");
            const badge = faulty ? <Badge tone="danger">problem</Badge> : counts && <Badge>{counts}</Badge>;
            return (
              <Fold key={section} title={section} badge={badge} startsOpen={count > 0 || faulty}>
                {list(names)}
              </Fold>
            );
          })}
          {unknown.length > 0 && (
            <Fold title={spec ? "Unknown settings" : "Settings"} startsOpen>
              {unknown.map((setting) => (
                <Setting
                  key={setting}
                  title={setting}
                  label={setting}
                  field={ANY_VALUE}
                  value={settings[setting]}
                  onChange={(value) => onChange(setting, value === undefined ? "" : value)}
                  path={[setting]}
                  syntax="plain"
                  action={
                    <IconButton
                      icon={Trash2}
                      size="small"
                      label={`Remove ${setting}`}
                      onClick={() => onChange(setting, undefined)}
                    />
                  }
                />
              ))}
            </Fold>
          )}
        </PlaceContext>
      </FormContext>
    </div>
  );
}
