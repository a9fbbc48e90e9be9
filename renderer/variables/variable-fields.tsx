/** A field for each variable of one environment, and what has been typed into them. */
import { Lock, LockOpen, Trash2, Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import type { VariableValue } from "../../host/api/secrets.ts";
import { namesOf } from "../store/shown-name.ts";
import { Field, IconButton, Input, TextArea } from "../ui/kit.ts";
import { maskedRanges } from "./lift.ts";
import { removeSecret, storeSecrets } from "./secrets.ts";
import "./variable-fields.css";

export interface Typed {
  /** Absent where it is as it was, so that a secret stays. */
  text?: string;
  isSecret: boolean;
  isRemoved?: boolean;
}

export type TypedValues = ReadonlyMap<string, Typed>;

const PLACEHOLDERS: Readonly<Record<VariableValue["source"], string>> = {
  secrets: "••••••••  Type to replace it",
  environment: "Set by the system",
  default: "The flow's default",
  unset: "Not set",
};

export async function storeTyped(typed: TypedValues, environment: string): Promise<void> {
  const kept = [...typed].filter(([, { isRemoved }]) => !isRemoved);
  const values = kept.flatMap(([name, { text, isSecret }]) =>
    text === undefined || (text === "" && isSecret) ? [] : [[name, text]],
  );
  const readable = kept.flatMap(([name, { isSecret }]) => (isSecret ? [] : name));
  for (const [name, { isRemoved }] of typed) if (isRemoved) await removeSecret(name, environment);
  await storeSecrets(Object.fromEntries(values), { environment, readable });
}

function usedBy({ uses }: VariableValue): string {
  return uses.length === 0
    ? "No enabled node uses it."
    : `Used by ${[...new Set(uses.map(({ agent, node }) => namesOf(agent, node).cards.join("/")))].join(", ")}.`;
}

interface FieldProps {
  variable: VariableValue;
  typed: Typed | undefined;
  onChange(typed: Typed): void;
}

function VariableField({ variable, typed: given, onChange }: FieldProps): ReactNode {
  const { name, source, value, alwaysSecret } = variable;
  const isHidden = source === "secrets" && value === undefined;
  const typed = given ?? { isSecret: alwaysSecret || isHidden };
  const text = typed.isRemoved ? "" : (typed.text ?? value ?? "");
  const hasPassword = /^[a-z][\w+.-]*:\/\/.*@/i.test(text) && maskedRanges(text, "url").length > 0;
  const isSecret = typed.isSecret || hasPassword;
  const placeholder = (): string => {
    if (typed.isRemoved) return "Deleted when you save";
    if (isHidden && !isSecret) return "Type it again to make it readable";
    return value === undefined ? PLACEHOLDERS[source] : "Empty";
  };
  const shared = {
    mono: true,
    placeholder: placeholder(),
    disabled: typed.isRemoved,
    value: text,
    // Only a readable value can be made empty. Elsewhere, an empty field changes nothing.
    onChange: ({ target }: { target: { value: string } }) =>
      onChange({ ...typed, text: target.value === "" && value === undefined ? undefined : target.value }),
  };
  const mustBeSecret = alwaysSecret || hasPassword;
  return (
    <div className="variable-field" data-unset={(source === "unset" && text === "") || undefined}>
      <Field label={<code>{name}</code>} help={usedBy(variable)}>
        {(control) => (
          <div className="variable-value">
            {/* A box of one line would drop the line breaks of a certificate. */}
            {!isSecret && value?.includes("\n") ? (
              <TextArea {...control} {...shared} />
            ) : (
              <Input {...control} {...shared} type={isSecret ? "password" : "text"} autoComplete="new-password" />
            )}
            <IconButton
              icon={isSecret ? Lock : LockOpen}
              label={mustBeSecret ? `${name} is always secret` : `Keep ${name} secret`}
              aria-pressed={mustBeSecret ? undefined : isSecret}
              disabled={mustBeSecret || typed.isRemoved}
              onClick={() => onChange({ text: typed.text ?? value, isSecret: !isSecret })}
            />
            {source === "secrets" ? (
              <IconButton
                icon={typed.isRemoved ? Undo2 : Trash2}
                label={`${typed.isRemoved ? "Keep" : "Delete"} ${name}`}
                onClick={() => onChange({ ...typed, isRemoved: !typed.isRemoved })}
              />
            ) : (
              <span className="variable-gap" />
            )}
          </div>
        )}
      </Field>
    </div>
  );
}

interface Props {
  variables: readonly VariableValue[];
  typed: TypedValues;
  onChange(typed: TypedValues): void;
}

export function VariableFields({ variables, typed, onChange }: Props): ReactNode {
  return variables.map((variable) => (
    <VariableField
      key={variable.name}
      variable={variable}
      typed={typed.get(variable.name)}
      onChange={(one) => onChange(new Map(typed).set(variable.name, one))}
    />
  ));
}
