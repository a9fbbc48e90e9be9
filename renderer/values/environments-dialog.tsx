/** All of a flow's environments, and the values of one. Any can be edited without switching to it. */
import { Copy, FileInput, FileOutput, Pencil, Plus, Trash2 } from "lucide-react";
import { Tabs } from "radix-ui";
import { type ReactNode, useEffect, useState } from "react";
import { messageOf } from "../../engine/base/errors.ts";
import type { SecretsInfo, VariableValue } from "../../host/api/secrets.ts";
import { host } from "../host/client.ts";
import { useEditor } from "../store/editor.ts";
import { Badge, Button, Dialog, IconButton, Notice, openDialog, type Tone, toastError } from "../ui/kit.ts";
import { describeStorage, refreshSecrets, secretsStored, useSecrets } from "../variables/secrets.ts";
import { storeTyped, type TypedValues, VariableFields } from "../variables/variable-fields.tsx";
import {
  addEnvironment,
  deleteEnvironment,
  exportEnvFile,
  importEnvFile,
  renameEnvironment,
  switchTo,
} from "./environment-actions.ts";
import "./environments.css";

const NOTHING_TYPED: TypedValues = new Map();

/** Undefined while they are read. `secrets` is a new object after each change. */
function useVariables(environment: string, secrets: SecretsInfo): VariableValue[] | undefined {
  const [found, setFound] = useState<{ environment: string; variables: VariableValue[] }>();
  useEffect(() => {
    let isWanted = secrets.environments.includes(environment);
    host.call("secrets.variables", { flow: useEditor.getState().flow, environment }).then(
      (variables) => isWanted && setFound({ environment, variables }),
      (error: unknown) => isWanted && toastError(error),
    );
    return () => {
      isWanted = false;
    };
  }, [environment, secrets]);
  return found?.environment === environment ? found.variables : undefined;
}

function Environments({ first, close }: { first: string; close(): void }): ReactNode {
  const secrets = useSecrets();
  const [chosen, setChosen] = useState(first);
  const [typed, setTyped] = useState<ReadonlyMap<string, TypedValues>>(new Map());
  const [said, setSaid] = useState<{ tone: Tone; text: string }>();
  const name = secrets.environments.includes(chosen) ? chosen : secrets.environment;
  const variables = useVariables(name, secrets);
  const [isCurrent, isDefault] = [name === secrets.environment, name === secrets.environments[0]];

  /** What was typed is saved first, so that a copy or a file has what is on screen. */
  const act = (action: () => unknown) => async (): Promise<void> => {
    setSaid(undefined);
    try {
      for (const [environment, values] of typed) await storeTyped(values, environment);
      setTyped(new Map());
      await action();
    } catch (error) {
      setSaid({ tone: "danger", text: messageOf(error) });
    }
  };
  const show = (other: string | undefined): unknown => other && setChosen(other);
  const say = (text: string | undefined): unknown => text && setSaid({ tone: "ok", text });
  const switchAndClose = (): void => {
    close();
    switchTo(name).catch(toastError);
  };
  return (
    <Dialog
      title="Environments"
      description="Each has its own values for the flow's variables. What you type is kept on this machine, never in the flow's file."
      width={780}
      // Where the values cannot be stored, there must still be a way out.
      onClose={said?.tone === "danger" ? close : act(close)}
      onSubmit={act(close)}
      footer={
        <>
          <Button icon={FileInput} onClick={act(() => importEnvFile(name).then(say))}>
            Import env file…
          </Button>
          <Button icon={FileOutput} onClick={act(() => exportEnvFile(name).then(say))}>
            Export env file…
          </Button>
          <span className="spacer" />
          <Button type="submit" variant="primary">
            Done
          </Button>
        </>
      }
    >
      <Tabs.Root className="environments" orientation="vertical" value={name} onValueChange={setChosen}>
        <div className="environment-list">
          <Tabs.List aria-label="Environments">
            {secrets.environments.map((one) => (
              <Tabs.Trigger key={one} value={one}>
                <span className="truncate">{one}</span>
                {one === secrets.environment && <Badge tone="accent">current</Badge>}
              </Tabs.Trigger>
            ))}
          </Tabs.List>
          <Button variant="ghost" icon={Plus} onClick={act(() => addEnvironment().then(show))}>
            New environment…
          </Button>
        </div>
        <Tabs.Content value={name} className="environment" tabIndex={-1}>
          <header>
            <h3 className="truncate">{name}</h3>
            {!isCurrent && (
              <Button size="small" onClick={act(switchAndClose)}>
                Switch to it
              </Button>
            )}
            <span className="spacer" />
            <IconButton icon={Copy} label={`Duplicate ${name}`} onClick={act(() => addEnvironment(name).then(show))} />
            <IconButton
              icon={Pencil}
              label={`Rename ${name}`}
              onClick={act(() => renameEnvironment(name).then(show))}
            />
            {!isDefault && (
              <IconButton
                icon={Trash2}
                label={`Delete ${name}`}
                onClick={act(() =>
                  isCurrent
                    ? setSaid({ tone: "warning", text: "Switch to another environment before you delete this one." })
                    : deleteEnvironment(name),
                )}
              />
            )}
          </header>
          <div className="environment-values">
            {variables?.length === 0 && (
              <p className="muted">
                This flow has no variables. Type a password into a connection, or write <code>{"${NAME}"}</code> in any
                of its settings.
              </p>
            )}
            <VariableFields
              variables={variables ?? []}
              typed={typed.get(name) ?? NOTHING_TYPED}
              onChange={(values) => setTyped(new Map(typed).set(name, values))}
            />
          </div>
        </Tabs.Content>
      </Tabs.Root>
      <div role="status">
        {said ? (
          <Notice tone={said.tone}>{said.text}</Notice>
        ) : (
          <Notice tone={secrets.storage === "keychain" ? "neutral" : "warning"}>{describeStorage(secrets)}</Notice>
        )}
      </div>
    </Dialog>
  );
}

export async function manageEnvironments(shown?: string): Promise<void> {
  await secretsStored();
  await refreshSecrets();
  await openDialog((close) => <Environments first={shown ?? useSecrets.getState().environment} close={close} />);
}
