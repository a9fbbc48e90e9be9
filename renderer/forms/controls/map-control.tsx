import { type ReactNode, useContext } from "react";
import { checkAssignments } from "../../../engine/language/check.ts";
import type { Fault } from "../../store/drafts.ts";
import { Input } from "../../ui/kit.ts";
import { CodeField } from "../code/code-field.tsx";
import { type ControlProps, type Form, FormContext, partOf } from "../model/control-props.ts";
import { placeOf } from "../model/focus.ts";
import { ANY_VALUE, type Field } from "../model/shape.ts";
import { useDraft } from "../model/use-draft.ts";
import { isEmpty, rowId, useModel } from "../model/use-model.ts";
import { blank } from "../model/variants.ts";
import { Control } from "./control.tsx";
import { FaultLine } from "./fault-line.tsx";
import { FromMessage } from "./from-message.tsx";
import { Rows } from "./rows.tsx";

interface Entry {
  id: number;
  key: string;
  value: unknown;
}

interface KeyProps {
  "aria-label": string;
  "aria-invalid": boolean;
  value: string;
  onChange(key: string): void;
}

/** Where the name decides whether the value is a secret, a half-typed name must not put the value in the flow. */
function CommitOnBlurKey({ value, onChange, ...aria }: KeyProps): ReactNode {
  const { text, setText, ...events } = useDraft(value, onChange, { label: aria["aria-label"] });
  return (
    <Input
      {...aria}
      {...events}
      className="late-name"
      mono
      placeholder="name"
      value={text}
      onChange={(e) => setText(e.target.value)}
    />
  );
}

/** The rows that count: for each name, the first that has it. */
function byName(entries: readonly Entry[]): Map<string, Entry> {
  const named = new Map<string, Entry>();
  for (const entry of entries) if (entry.key !== "" && !named.has(entry.key)) named.set(entry.key, entry);
  return named;
}

/** Why the flow lacks this row, or has it otherwise than it shows. */
function faultOf(row: Entry, counting: ReadonlyMap<string, Entry>, item: Field): Fault | undefined {
  if (row.key === "")
    return isEmpty(row.value)
      ? undefined
      : { message: "A row has a value but no name.", fix: "Name it, or remove it." };
  if (counting.get(row.key) !== row) return { message: "Two rows have the same name.", fix: "Rename or remove one." };
  const lacksNumber = item.shape.kind === "number" && row.value === undefined;
  return lacksNumber ? { message: "A row has no value.", fix: "Type a number, or remove the row." } : undefined;
}

/** A row's path and its value have one place in a problem. This tells those of the path, and leaves the value the rest. */
function splitByPath(form: Form, path: string): { isBadPath: boolean; ofValue: Form } {
  const mistakes = path === "" ? [] : checkAssignments({ [path]: "" }).map(({ message }) => message);
  if (mistakes.length === 0) return { isBadPath: false, ofValue: form };
  const problems = form.problems.filter(({ message }) => !mistakes.includes(message));
  return { isBadPath: problems.length < form.problems.length, ofValue: { ...form, problems } };
}

export function MapControl(props: ControlProps & { item?: Field; keysArePaths?: boolean }): ReactNode {
  const { field, item = ANY_VALUE, keysArePaths, label, path, secret } = props;
  const [rows, setRows] = useModel<Entry[]>(
    props,
    (value, before = []) => {
      const entries = Object.entries(value ?? {}).map(([key, one], at) => ({
        id: before[at]?.id ?? rowId(),
        key,
        value: one,
      }));
      return keysArePaths && entries.length === 0 ? [{ id: rowId(), key: "", value: undefined }] : entries;
    },
    (entries) => {
      const named = [...byName(entries).values()];
      if (named.length === 0) return undefined;
      return Object.fromEntries(named.map(({ key, value }) => [key, value === undefined ? blank(item) : value]));
    },
    (entries) => {
      const named = byName(entries);
      return entries.map((row) => faultOf(row, named, item)).find(Boolean);
    },
  );
  const counting = byName(rows);
  const form = useContext(FormContext);
  const keyBox = (key: KeyProps): ReactNode => {
    if (keysArePaths) return <CodeField {...key} language="path" placeholder="data.name" />;
    if (secret) return <CommitOnBlurKey {...key} />;
    return <Input {...key} mono placeholder="name" onChange={(event) => key.onChange(event.target.value)} />;
  };
  return (
    <Rows
      rows={rows}
      onChange={setRows}
      label={label}
      boxed
      more={rows.length === 0 && <FromMessage {...props} />}
      add={{ Add: () => ({ id: rowId(), key: "", value: undefined }) }}
    >
      {(row, change, index) => {
        const { isBadPath, ofValue } = splitByPath(form, keysArePaths ? row.key : "");
        return (
          <div className="form-stack form-entry" {...placeOf([...path, row.key])}>
            {keyBox({
              "aria-label": `${label} ${index + 1} ${keysArePaths ? "path" : "name"}`,
              "aria-invalid": isBadPath || faultOf(row, counting, item) !== undefined,
              value: row.key,
              onChange: (key) => change({ ...row, key }),
            })}
            <FormContext value={ofValue}>
              <Control
                {...props}
                field={partOf(
                  keysArePaths ? ANY_VALUE : field,
                  item,
                  props.syntax === "template" ? "value, or {{ data.id }}" : "value",
                )}
                value={row.value}
                onChange={(value) => change({ ...row, value })}
                path={[...path, row.key]}
                label={`${label} ${index + 1} value`}
              />
            </FormContext>
            <FaultLine fault={faultOf(row, counting, item)} />
          </div>
        );
      }}
    </Rows>
  );
}
