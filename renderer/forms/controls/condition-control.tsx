import type { ReactNode } from "react";
import { Select } from "../../ui/kit.ts";
import { CodeField } from "../code/code-field.tsx";
import {
  faultOfRow,
  type Group,
  type Mode,
  newGroup,
  newTest,
  type Row,
  readRows,
  rowsLike,
  writeRow,
} from "../model/condition-rows.ts";
import type { ControlProps } from "../model/control-props.ts";
import { ANY_VALUE, type Field } from "../model/shape.ts";
import { rowId, useModel } from "../model/use-model.ts";
import { Control } from "./control.tsx";
import { Rows } from "./rows.tsx";
import { TestRow } from "./test-row.tsx";

const MODES: readonly Mode[] = ["all", "any", "none", "not all"];

const NAMESPACES: Field = {
  ...ANY_VALUE,
  shape: { kind: "map", item: { ...ANY_VALUE, shape: { kind: "text" }, info: { placeholder: "urn:example" } } },
};

interface RowProps<R extends Row> {
  row: R;
  label: string;
  onChange(row: R): void;
}

function RowControl({ row, label, onChange }: RowProps<Row>): ReactNode {
  const part = (name: string, field: Field, value: unknown, change: (value: unknown) => void): ReactNode => (
    <Control label={`${label} ${name}`} field={field} value={value} onChange={change} path={[label]} syntax="plain" />
  );
  switch (row.kind) {
    case "group":
      return <GroupControl row={row} label={label} onChange={onChange} />;
    case "test":
      return <TestRow test={row} label={label} onChange={onChange} />;
    case "js":
      return (
        <>
          <span className="row-title">JavaScript is true</span>
          <CodeField
            aria-label={`${label} expression`}
            language="expression"
            placeholder="data.a === data.b"
            value={row.code}
            onChange={(code) => onChange({ ...row, code })}
          />
        </>
      );
    case "xpath":
      return (
        <>
          <span className="row-title">XPath matches</span>
          <CodeField
            aria-label={`${label} query`}
            language="text"
            placeholder="/order/item"
            value={row.query}
            onChange={(query) => onChange({ ...row, query })}
          />
          <span className="row-title">Namespaces, by prefix</span>
          {part("namespaces", NAMESPACES, row.namespaces, (namespaces) => onChange({ ...row, namespaces }))}
        </>
      );
    case "other":
      return part("as written", ANY_VALUE, row.when, (when) => onChange({ ...row, when }));
  }
}

function GroupControl({ row: group, label, onChange }: RowProps<Group>): ReactNode {
  const add = {
    Field: (): Row => newTest(),
    Group: (): Row => newGroup(group.mode === "all" ? "any" : "all", [newTest()]),
    JS: (): Row => ({ id: rowId(), kind: "js", code: "" }),
    XPath: (): Row => ({ id: rowId(), kind: "xpath", query: "" }),
  };
  return (
    <div className="condition form-stack">
      <div className="condition-mode" data-moot={(group.rows.length < 2 && group.mode === "all") || undefined}>
        <Select
          aria-label={`${label} mode`}
          value={group.mode}
          onChange={(event) => onChange({ ...group, mode: event.target.value as Mode })}
        >
          {MODES.map((mode) => (
            <option key={mode}>{mode}</option>
          ))}
        </Select>
        of these match
      </div>
      <Rows rows={group.rows} onChange={(rows) => onChange({ ...group, rows })} label={label} add={add} boxed>
        {(row, change, index) => <RowControl row={row} label={`${label} ${index + 1}`} onChange={change} />}
      </Rows>
    </div>
  );
}

/** Rows in the same places keep their keys, so that focus survives an Undo. */
function keyedLike<R extends Row>(row: R, before: Row | undefined): R {
  if (row.kind !== before?.kind) return row;
  if (row.kind !== "group" || before.kind !== "group") return { ...row, id: before.id };
  return { ...row, id: before.id, rows: row.rows.map((part, index) => keyedLike(part, before.rows[index])) };
}

/** An empty one starts with the field of the condition that it is `like`. */
export function ConditionControl(props: ControlProps & { like?: unknown }): ReactNode {
  const [top, setTop] = useModel<Group>(
    props,
    (when, before) => (before || when !== undefined ? keyedLike(readRows(when), before) : rowsLike(props.like)),
    writeRow,
    faultOfRow,
  );
  // Comparisons that were typed in one go, as the only row, need no group around them.
  const change = (next: Group): void => {
    const [only, ...others] = next.rows;
    const wasTyped = only?.kind === "group" && top.rows[0]?.kind === "test" && top.rows[0].id === only.id;
    setTop(wasTyped && others.length === 0 && next.mode === "all" ? only : next);
  };
  return <GroupControl row={top} label={props.label} onChange={change} />;
}
