import { type ReactNode, useState } from "react";
import { messageOf } from "../../engine/base/errors.ts";
import { parseJson } from "../../engine/language/json.ts";
import { CodeField } from "../forms/code/code-field.tsx";
import { Button, Dialog, Field, Input, Notice, openDialog } from "../ui/kit.ts";
import { CurrentEnvironment } from "../variables/environment-name.tsx";

interface Question {
  title: string;
  description: string;
  action: string;
  json?: string;
  asksName?: boolean;
  /** It is of one environment, and not of the flow. */
  inEnvironment?: boolean;
  /** If it throws, the dialog says why and keeps what was typed. */
  save(value: unknown, name: string): unknown;
}

function read(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    throw new Error(`Write JSON, with text in double quotes, such as "day". Here ${messageOf(error)}.`);
  }
}

function JsonDialog({ question, close }: { question: Question; close(): void }): ReactNode {
  const { title, description, action, json = "", asksName, inEnvironment, save } = question;
  const [name, setName] = useState("");
  const [text, setText] = useState(json);
  const [error, setError] = useState<string>();
  const [isBusy, setBusy] = useState(false);
  const isReady = !isBusy && text.trim() !== "" && (!asksName || name !== "");
  const submit = async (): Promise<void> => {
    if (!isReady) return;
    setBusy(true);
    try {
      await save(read(text), name);
      close();
    } catch (failure) {
      setError(messageOf(failure));
      setBusy(false);
    }
  };
  const footer = (
    <>
      {inEnvironment && <CurrentEnvironment />}
      <Button onClick={() => close()}>Cancel</Button>
      <Button type="submit" variant="primary" disabled={!isReady}>
        {action}
      </Button>
    </>
  );
  return (
    <Dialog title={title} description={description} width={520} onClose={close} onSubmit={submit} footer={footer}>
      {asksName && (
        <Field label="Name">
          {(control) => <Input {...control} mono value={name} onChange={(event) => setName(event.target.value)} />}
        </Field>
      )}
      <Field label="Value" help='JSON, such as `"day"`, `12`, `true` or `{ "a": 1 }`.'>
        {(control) => (
          <CodeField
            aria-label="Value"
            aria-describedby={control["aria-describedby"]}
            language="json"
            value={text}
            onChange={(typed) => {
              setText(typed);
              setError(undefined);
            }}
            onKeyDownCapture={(event) => {
              // An object or a list may take several lines, so there Enter starts one.
              const isOneLine = !event.shiftKey && !/^\s*[[{]/.test(text);
              if (event.key !== "Enter" || !(isOneLine || event.ctrlKey || event.metaKey)) return;
              event.preventDefault();
              event.stopPropagation();
              void submit();
            }}
          />
        )}
      </Field>
      {error && (
        <div role="alert">
          <Notice tone="danger">{error}</Notice>
        </div>
      )}
    </Dialog>
  );
}

export async function askJson(question: Question): Promise<void> {
  await openDialog((close) => <JsonDialog question={question} close={close} />);
}
