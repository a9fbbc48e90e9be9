import type { ReactNode } from "react";
import { Select, Switch } from "../../ui/kit.ts";
import { type ControlProps, partOf, type Syntax, useAria } from "../model/control-props.ts";
import type { Field, Scalar } from "../model/shape.ts";
import { useKept } from "../model/use-kept.ts";
import { isEmpty } from "../model/use-model.ts";
import { variantsOf } from "../model/variants.ts";
import { Control } from "./control.tsx";

/** The last option of a choice, which turns it into a text. */
const OPEN: Partial<Record<Syntax, { label: string; start: string }>> = {
  variables: { label: "From a variable…", start: "${NAME}" },
  template: { label: "From the message…", start: "{{ vars.name }}" },
};

function Unset({ field }: { field: Field }): ReactNode {
  return (
    field.fallback === undefined && <option value="">{field.required ? "Choose…" : (field.unset ?? "Default")}</option>
  );
}

export function ChoiceControl(props: ControlProps & { options: readonly Scalar[] }): ReactNode {
  const { field, value, options, onChange, syntax } = props;
  const open = OPEN[syntax];
  const choose = (text: string): void => {
    const option = text === open?.start ? text : options.find((one) => String(one) === text);
    onChange(option === field.fallback ? undefined : option);
  };
  return (
    <Select {...useAria(props)} value={String(value ?? field.fallback ?? "")} onChange={(e) => choose(e.target.value)}>
      <Unset field={field} />
      {options.map((option) => (
        <option key={String(option)}>{String(option)}</option>
      ))}
      {open && <option value={open.start}>{open.label}</option>}
    </Select>
  );
}

/** Without a default, leaving it out is a third choice. */
export function isPlainSwitch(field: Field, value: unknown): boolean {
  const known = field.required || field.fallback !== undefined;
  return field.shape.kind === "switch" && known && (value === undefined || typeof value === "boolean");
}

export function SwitchControl(props: ControlProps): ReactNode {
  const { field, value, onChange } = props;
  const aria = useAria(props);
  if (!isPlainSwitch(field, value)) return <ChoiceControl {...props} options={[true, false]} />;
  return (
    <Switch
      {...aria}
      checked={Boolean(value ?? field.fallback)}
      onChange={({ target }) => onChange(target.checked === field.fallback ? undefined : target.checked)}
    />
  );
}

export function UnionControl(props: ControlProps & { members: readonly Field[] }): ReactNode {
  const { field, value, onChange, label } = props;
  const variants = variantsOf(props.members);
  const indexOf = (shown: unknown): number => {
    if (shown !== undefined) return variants.findIndex((one) => one.matches(shown));
    return field.required ? variants.findIndex((one) => one.field && one.start === undefined) : -1;
  };
  // An empty variant cannot be inferred from the value, so the one in use is remembered with what it wrote.
  const [last, setLast] = useKept<{ index: number; value: unknown } | undefined>({
    key: `variant ${label}`,
    initial: () => undefined,
  });
  const stands = last && (last.value === value || (value !== undefined && variants[last.index]?.matches(value)));
  const index = stands ? last.index : indexOf(value ?? field.fallback);
  const variant = variants[index];
  const write = (place: number, next: unknown): void => {
    setLast({ index: place, value: next });
    onChange(next);
  };
  const choose = (text: string): void => {
    const place = text === "" ? -1 : Number(text);
    const start = variants[place]?.start;
    write(place, start === field.fallback ? undefined : start);
  };
  return (
    <div className="form-stack">
      <Select {...useAria(props)} value={index < 0 ? "" : index} onChange={(event) => choose(event.target.value)}>
        <Unset field={index < 0 ? { ...field, fallback: undefined } : field} />
        {variants.map((one, place) => (
          <option key={one.label} value={place}>
            {one.label}
          </option>
        ))}
      </Select>
      {variant?.field && (
        <Control
          {...props}
          key={index}
          field={partOf(field, variant.field)}
          label={`${label} value`}
          onChange={(next) => write(index, next)}
        />
      )}
      {!variant && !isEmpty(value) && <Control {...props} field={{ ...field, shape: { kind: "value" } }} />}
    </div>
  );
}
