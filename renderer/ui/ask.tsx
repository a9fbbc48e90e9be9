import { type ReactNode, useState } from "react";
import { Button } from "./button.tsx";
import { Dialog, openDialog } from "./dialog.tsx";
import { Field, Input } from "./input.tsx";

interface Question<T extends string> {
  title: string;
  description?: ReactNode;
  /** Cancel is added. */
  choices: readonly { value: T; label: string; variant?: "primary" | "danger" }[];
  /** Cancels it, once there is nothing left to decide. */
  signal?: AbortSignal;
}

/** Resolves to the choice, or to undefined if cancelled. */
export function ask<T extends string>({ choices, signal, ...text }: Question<T>): Promise<T | undefined> {
  return openDialog<T>((close) => {
    signal?.addEventListener("abort", () => close());
    return (
      <Dialog
        {...text}
        onClose={close}
        footer={
          <>
            <Button onClick={() => close()}>Cancel</Button>
            {choices.map(({ value, label, variant }) => (
              <Button key={value} variant={variant} autoFocus={variant === "primary"} onClick={() => close(value)}>
                {label}
              </Button>
            ))}
          </>
        }
      />
    );
  });
}

interface TextQuestion {
  title: string;
  label: string;
  /** On the button that accepts. */
  action: string;
  initial?: string;
  help?: string;
  whyNot?(text: string): string | undefined;
}

function TextDialog({ question, close }: { question: TextQuestion; close(text?: string): void }): ReactNode {
  const [typed, setTyped] = useState(question.initial ?? "");
  const text = typed.trim();
  const error = text === "" ? undefined : question.whyNot?.(text);
  const valid = text !== "" && error === undefined;
  return (
    <Dialog
      title={question.title}
      width={380}
      onClose={close}
      onSubmit={() => valid && close(text)}
      footer={
        <>
          <Button onClick={() => close()}>Cancel</Button>
          <Button type="submit" variant="primary" disabled={!valid}>
            {question.action}
          </Button>
        </>
      }
    >
      <Field label={question.label} help={question.help} error={error}>
        {(control) => <Input {...control} value={typed} onChange={(event) => setTyped(event.target.value)} />}
      </Field>
    </Dialog>
  );
}

export function askText(question: TextQuestion): Promise<string | undefined> {
  return openDialog<string>((close) => <TextDialog question={question} close={close} />);
}
