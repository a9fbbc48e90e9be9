/** A list whose items each name a port of the node, and say when a message leaves by it. */
import { ArrowDown, ArrowUp, Plus, X } from "lucide-react";
import { type ReactNode, useContext, useLayoutEffect, useRef, useState } from "react";
import type { Settings } from "../../../engine/flow/model.ts";
import { whyNotPortName } from "../../../engine/flow/spec/ports.ts";
import { Button, IconButton, Input } from "../../ui/kit.ts";
import { type ControlProps, FormContext, useAria } from "../model/control-props.ts";
import { focusControl, placeOf } from "../model/focus.ts";
import type { Field } from "../model/shape.ts";
import { useDraft } from "../model/use-draft.ts";
import { rowId, useModel } from "../model/use-model.ts";
import { ConditionControl } from "./condition-control.tsx";
import { Control } from "./control.tsx";
import { ProblemLines, withSetting } from "./setting.tsx";

/** Each case holds editors, and hundreds of those would freeze the window. */
const FIRST_SHOWN = 20;

interface Row {
  id: number;
  value: Settings;
  /** For one that has just been added: the case before it. */
  like?: Settings;
}

interface CasesProps extends ControlProps {
  fields: Record<string, Field>;
  /** The field that names the port. */
  portKey: string;
}

/** The name enters the flow when it is finished, so that its wires never follow a half-typed one. */
function PortName({ name, onChange, ...props }: Pick<ControlProps, "path" | "label" | "onChange"> & { name: string }) {
  const whyNot = (text: string): string | undefined => whyNotPortName(text.trim());
  const { text, setText, ...draft } = useDraft(name, (typed) => onChange(typed.trim()), { label: props.label, whyNot });
  const fault = text === name ? undefined : whyNot(text);
  const aria = useAria(props);
  return (
    <>
      <Input
        {...aria}
        {...draft}
        className="case-port"
        aria-invalid={aria["aria-invalid"] || fault !== undefined}
        placeholder="Port name"
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      {fault && (
        <p className="problem-line case-fault" data-tone="danger" role="alert">
          {fault}
        </p>
      )}
    </>
  );
}

/** After an Undo a case keeps its row, wherever it has moved. */
function rowsOf(value: unknown, before: readonly Row[] = []): Row[] {
  const items = (value ?? []) as Settings[];
  const free = new Set(before);
  const take = (row: Row | undefined): number | undefined => (row && free.delete(row) ? row.id : undefined);
  const same = items.map((item) => take(before.find((row) => row.value === item && free.has(row))));
  return items.map((item, index) => ({ id: same[index] ?? take(before[index]) ?? rowId(), value: item }));
}

export function CasesControl(props: CasesProps): ReactNode {
  const { fields, portKey, path, syntax } = props;
  const { problemsAt } = useContext(FormContext);
  const [rows, setRows] = useModel<Row[]>(props, rowsOf, (all) => all.map(({ value }) => value));
  const [most, setMost] = useState(FIRST_SHOWN);
  const list = useRef<HTMLFieldSetElement>(null);
  const focus = useRef<{ index: number; button?: string }>(undefined);
  useLayoutEffect(() => {
    if (!focus.current) return;
    const { index, button } = focus.current;
    const row = list.current?.children[index];
    const target = row?.querySelector<HTMLElement>(`[data-move="${button}"]:enabled`);
    if (target) target.focus();
    else focusControl(row);
    if (!button && document.activeElement instanceof HTMLInputElement) document.activeElement.select();
    focus.current = undefined;
  });
  const change = (next: Row[], index: number, button?: string): void => {
    focus.current = { index, button };
    setMost(Math.max(most, index + 1));
    setRows(next);
  };
  const add = (): void => {
    const names = new Set(rows.map(({ value }) => value[portKey]));
    let number = rows.length + 1;
    while (names.has(`case${number}`)) number++;
    const last = rows.at(-1);
    const like = { ...last?.like, ...last?.value };
    change([...rows, { id: rowId(), value: { [portKey]: `case${number}` }, like }], rows.length);
  };
  const view = (row: Row, index: number): ReactNode => {
    const [label, at] = [`Case ${index + 1}`, [...path, index]];
    const set = (key: string, value: unknown): void =>
      setRows(rows.with(index, { ...row, value: withSetting(row.value, key, value) }));
    const mover = (way: "up" | "down", to: number): ReactNode => (
      <IconButton
        icon={way === "up" ? ArrowUp : ArrowDown}
        size="small"
        label={`Move case ${index + 1} ${way}`}
        data-move={way}
        disabled={rows[to] === undefined}
        onClick={() => change(rows.toSpliced(index, 1).toSpliced(to, 0, row), to, way)}
      />
    );
    const part = (key: string, field: Field): ReactNode => {
      const onChange = (value: unknown): void => set(key, value);
      const control = { field, label, syntax, path: [...at, key], value: row.value[key], onChange };
      return (
        <div key={key} {...placeOf(control.path)}>
          {field.shape.kind === "condition" ? (
            <ConditionControl {...control} like={row.like?.[key]} />
          ) : (
            <Control {...control} />
          )}
        </div>
      );
    };
    return (
      <div key={row.id} className="case" {...placeOf(at)}>
        <div className="case-head" {...placeOf([...at, portKey])}>
          <PortName
            name={`${row.value[portKey] ?? ""}`}
            label={`${label} port`}
            path={[...at, portKey]}
            onChange={(name) => set(portKey, name)}
          />
          {mover("up", index - 1)}
          {mover("down", index + 1)}
          <IconButton
            icon={X}
            size="small"
            label={`Remove case ${index + 1}`}
            onClick={() => change(rows.toSpliced(index, 1), index)}
          />
        </div>
        {Object.entries(fields).map(([key, field]) => key !== portKey && part(key, field))}
        <div aria-live="polite">
          <ProblemLines problems={Object.keys(fields).flatMap((key) => problemsAt([...at, key]))} />
        </div>
      </div>
    );
  };
  return (
    <fieldset ref={list} className="form-rows cases" aria-label={props.label}>
      {rows.slice(0, most).map(view)}
      <div className="form-adders">
        {rows.length > most && (
          <Button variant="ghost" size="small" onClick={() => setMost(most * 3)}>
            Show more ({rows.length} in total)
          </Button>
        )}
        <Button size="small" icon={Plus} onClick={add}>
          Add a case
        </Button>
      </div>
    </fieldset>
  );
}
