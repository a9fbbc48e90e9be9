/** Setting some of the current environment's values: the unset ones before a run, or one from its field. */
import { type ReactNode, useState } from "react";
import type { VariableValue } from "../../host/api/secrets.ts";
import { host } from "../host/client.ts";
import { useEditor } from "../store/editor.ts";
import { Button, Dialog, Notice, openDialog, toastError } from "../ui/kit.ts";
import { CurrentEnvironment } from "./environment-name.tsx";
import { describeStorage, secretsStored, useSecrets } from "./secrets.ts";
import { storeTyped, type TypedValues, VariableFields } from "./variable-fields.tsx";

interface Question {
  title: string;
  action: string;
  /** Each must get a value. */
  required?: boolean;
}

interface Props extends Question {
  variables: readonly VariableValue[];
  close(stored?: boolean): void;
}

function Variables({ title, action, variables, required, close }: Props): ReactNode {
  const secrets = useSecrets();
  const [typed, setTyped] = useState<TypedValues>(new Map());
  const complete = !required || variables.every(({ name }) => typed.get(name)?.text);
  const submit = (): void => {
    if (complete) storeTyped(typed, secrets.environment).then(() => close(true), toastError);
  };
  return (
    <Dialog
      title={title}
      description="Values are kept on this machine, for this flow alone, and never go into its file."
      width={500}
      onClose={close}
      onSubmit={submit}
      footer={
        <>
          <CurrentEnvironment />
          <Button onClick={() => close()}>Cancel</Button>
          <Button type="submit" variant="primary" disabled={!complete}>
            {action}
          </Button>
        </>
      }
    >
      <VariableFields variables={variables} typed={typed} onChange={setTyped} />
      <Notice tone={secrets.storage === "keychain" ? "neutral" : "warning"}>{describeStorage(secrets)}</Notice>
    </Dialog>
  );
}

async function askFor(names: readonly string[], question: Question): Promise<boolean> {
  await secretsStored();
  const known = await host.call("secrets.variables", { flow: useEditor.getState().flow });
  // A disabled node's variable is not among them.
  const variables = names.map(
    (name): VariableValue =>
      known.find((one) => one.name === name) ?? {
        name,
        required: false,
        uses: [],
        source: "unset",
        alwaysSecret: true,
      },
  );
  return (
    (await openDialog<boolean>((close) => <Variables {...question} variables={variables} close={close} />)) === true
  );
}

/** Returns whether they were given. */
export function askForVariables(variables: readonly { name: string }[], action: string): Promise<boolean> {
  const title = variables.length === 1 ? "The flow needs a value" : "The flow needs some values";
  const names = variables.map(({ name }) => name);
  return askFor(names, { title, action, required: true });
}

export function editVariable(name: string): Promise<boolean> {
  return askFor([name], { title: `Set ${name}`, action: "Save" });
}
