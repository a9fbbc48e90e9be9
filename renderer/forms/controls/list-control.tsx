import type { ReactNode } from "react";
import { isRecord } from "../../../engine/language/json.ts";
import { Checkbox } from "../../ui/kit.ts";
import { type ControlProps, partOf } from "../model/control-props.ts";
import { placeOf } from "../model/focus.ts";
import type { Field, Scalar } from "../model/shape.ts";
import { rowId, useModel } from "../model/use-model.ts";
import { CasesControl } from "./cases-control.tsx";
import { Control } from "./control.tsx";
import { FromMessage } from "./from-message.tsx";
import { Rows } from "./rows.tsx";

interface Item {
  id: number;
  value: unknown;
}

function itemsOf({ value, field }: Pick<ControlProps, "value" | "field">): unknown[] {
  const shown = value ?? field.fallback ?? [];
  return Array.isArray(shown) ? shown : [shown];
}

/** A one-or-many is written as one where it can be. An empty list is written only to override a default. */
function listOf(items: unknown[], field: Field): unknown {
  if (items.length === 1 && field.shape.kind === "oneOrMany") return items[0];
  return items.length > 0 || itemsOf({ value: undefined, field }).length > 0 ? items : undefined;
}

function Checklist(props: ControlProps & { options: readonly Scalar[] }): ReactNode {
  const items = itemsOf(props);
  const toggle = (option: Scalar, on: boolean): void =>
    props.onChange(listOf(on ? [...items, option] : items.filter((item) => item !== option), props.field));
  return (
    <fieldset className="checklist" aria-label={props.label}>
      {props.options.map((option) => (
        <Checkbox key={`${option}`} checked={items.includes(option)} onChange={(e) => toggle(option, e.target.checked)}>
          {String(option)}
        </Checkbox>
      ))}
    </fieldset>
  );
}

function ItemRows(props: ControlProps & { item: Field }): ReactNode {
  const { field, item, label, path } = props;
  const boxed = item.shape.kind === "object";
  // A setting's own list of any values, such as a command's arguments, nearly always holds words and numbers.
  const isWords = item.shape.kind === "value" && field.info.title !== undefined;
  const isValue = item.shape.kind === "value" && !isWords;
  const each: Field = isWords ? { ...item, shape: { kind: "textOrNumber" } } : item;
  const isLine =
    ["text", "number", "textOrNumber"].includes(each.shape.kind) && !props.secret && field.info.holds !== "sql";
  const keepsGaps = isWords || (field.shape.kind === "list" && item.shape.kind === "text" && item.takesEmpty);
  // A list of texts always has a box to type in, so its first entry takes no click.
  const ready = (rows: Item[]): Item[] =>
    rows.length || boxed || isValue ? rows : [{ id: rowId(), value: undefined }];
  const [rows, setRows] = useModel<Item[]>(
    props,
    (value, before) =>
      ready(itemsOf({ value, field }).map((one, at) => ({ id: before?.[at]?.id ?? rowId(), value: one }))),
    (items) => {
      // Leaving out an empty argument would move those after it to other places.
      const last = keepsGaps ? items.findLastIndex(({ value }) => value !== undefined) : -1;
      const values = items.map(({ value }, at) => ((isValue || at < last) && value === undefined ? "" : value));
      return listOf(
        values.filter((value) => value !== undefined),
        field,
      );
    },
  );
  return (
    <Rows
      rows={rows}
      onChange={(next) => setRows(ready(next))}
      label={label}
      boxed={boxed}
      add={{ Add: () => ({ id: rowId(), value: boxed ? {} : undefined }) }}
      onEnter={isLine ? () => ({ id: rowId(), value: undefined }) : undefined}
      more={boxed && <FromMessage {...props} />}
      fixed={(row) => !boxed && !isValue && rows.length === 1 && row.value === undefined}
    >
      {(row, change, index) => (
        <div {...placeOf([...path, index])}>
          <Control
            {...props}
            field={
              index === 0 || !isLine ? partOf(field, each) : { ...each, info: { ...each.info, placeholder: undefined } }
            }
            value={row.value}
            onChange={(value) => change({ ...row, value })}
            path={Array.isArray(props.value) ? [...path, index] : path}
            label={`${label} ${index + 1}`}
          />
        </div>
      )}
    </Rows>
  );
}

export function ListControl(props: ControlProps & { item: Field }): ReactNode {
  const { shape } = props.item;
  const fields = shape.kind === "object" ? shape.fields : {};
  const portKey = Object.keys(fields).find((key) => fields[key]?.shape.kind === "port");
  if (portKey !== undefined && itemsOf(props).every(isRecord))
    return <CasesControl {...props} {...{ fields, portKey }} />;
  const known = shape.kind === "choice" && itemsOf(props).every((item) => shape.options.includes(item as Scalar));
  return known ? <Checklist {...props} options={shape.options} /> : <ItemRows {...props} />;
}
