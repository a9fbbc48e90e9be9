/** In a subflow, a setting that has no box to type `{{ params.NAME }}` in can take a parameter too. */
import { Plus, Undo2, Variable } from "lucide-react";
import { createContext, type ReactNode, useContext } from "react";
import { own } from "../../../engine/flow/model.ts";
import { paramNamedBy } from "../../../engine/flow/reuse/used.ts";
import { formatPath } from "../../../engine/language/path.ts";
import { askParamName, withParam } from "../../edits/params.ts";
import { asOneStep, edit, useEditor } from "../../store/editor.ts";
import { Button, IconButton, Menu, type MenuItem, Select } from "../../ui/kit.ts";
import { type ControlProps, useAria } from "../model/control-props.ts";
import type { Field } from "../model/shape.ts";
import { fits } from "../model/variants.ts";

/** The subflow whose parameters the form's settings can take. */
export const SubflowContext = createContext<string | undefined>(undefined);

function isChosen({ shape }: Field): boolean {
  return ["choice", "switch", "union"].includes(shape.kind) || (shape.kind === "list" && isChosen(shape.item));
}

const holeOf = (param: string): string => `{{ ${formatPath(["params", param])} }}`;

/** The parameter that is the whole value of such a setting. */
export function paramOf(field: Field, value: unknown): string | undefined {
  return isChosen(field) && typeof value === "string" ? paramNamedBy(value) : undefined;
}

function useParams(): { subflow: string | undefined; names: string[] } {
  const subflow = useContext(SubflowContext);
  const params = useEditor(({ flow }) => (subflow === undefined ? undefined : own(flow.subflows, subflow)?.params));
  return { subflow, names: Object.keys(params ?? {}) };
}

/** Beside the setting's title. */
export function ParamButton({ field, value, label, path, onChange }: ControlProps): ReactNode {
  const { subflow, names } = useParams();
  if (subflow === undefined || !isChosen(field)) return null;
  const param = paramOf(field, value);
  if (param !== undefined) {
    const fallback = (): unknown => own(own(useEditor.getState().flow.subflows, subflow)?.params, param)?.default;
    const fix = (): void => onChange(fits(field, fallback()) && fallback() !== field.fallback ? fallback() : undefined);
    return (
      <IconButton
        icon={Undo2}
        size="small"
        className="param-button"
        label={`Give ${label} a fixed value`}
        onClick={fix}
      />
    );
  }
  // Its default is the value so far, so that no instance changes.
  const add = async (): Promise<void> => {
    const name = await askParamName(subflow, {
      suggested: `${path.at(-1)}`,
      help: `Each instance can then choose its own ${label}.`,
    });
    if (name === undefined) return;
    const fallback = value ?? field.fallback;
    asOneStep(() => {
      edit((flow) => withParam(flow, subflow, name, fallback === undefined ? {} : { default: fallback }));
      onChange(holeOf(name));
    });
  };
  const items: MenuItem[] = [
    ...names.map((name) => ({ label: `params.${name}`, icon: Variable, onSelect: () => onChange(holeOf(name)) })),
    { label: "New parameter…", icon: Plus, onSelect: () => void add() },
  ];
  return (
    <Menu items={items} align="end">
      <Button
        variant="ghost"
        size="small"
        className="param-button"
        icon={Variable}
        aria-label={`Take ${label} from a parameter`}
      >
        Parameter
      </Button>
    </Menu>
  );
}

export function ParamControl(props: ControlProps & { param: string }): ReactNode {
  const { names } = useParams();
  return (
    <Select {...useAria(props)} value={props.param} onChange={({ target }) => props.onChange(holeOf(target.value))}>
      {[...new Set([...names, props.param])].map((name) => (
        <option key={name} value={name}>
          From params.{name}
        </option>
      ))}
    </Select>
  );
}
