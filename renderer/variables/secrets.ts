/** The editor's view of the secret store: names go both ways, and a secret's value only to the host. */
import { create } from "zustand";
import { DEFAULT_ENVIRONMENT, type SecretsInfo } from "../../host/api/secrets.ts";
import { host } from "../host/client.ts";
import { useEditor } from "../store/editor.ts";

export const useSecrets = create<SecretsInfo>(() => ({
  environment: DEFAULT_ENVIRONMENT,
  environments: [DEFAULT_ENVIRONMENT],
  names: [],
  storage: "keychain",
  file: "",
}));

export async function refreshSecrets(): Promise<void> {
  useSecrets.setState(await host.call("secrets.list", {}));
}

/** The names whose value changed last. An agent that runs has the old value until it is applied. */
export const useChangedSecrets = create<{ names: readonly string[] }>(() => ({ names: [] }));

export function noteChanged(names: readonly string[], environment: string | undefined): void {
  if (environment === undefined || environment === useSecrets.getState().environment)
    useChangedSecrets.setState({ names });
}

let storing: Promise<unknown> = Promise.resolve();

/** Resolves once the host has every secret that was typed. */
export function secretsStored(): Promise<unknown> {
  return storing;
}

/** Keeps values for this flow alone, by variable name. Only those in `readable` can ever be shown again. */
export async function storeSecrets(
  values: Record<string, string>,
  { environment, readable }: { environment?: string; readable?: string[] } = {},
): Promise<void> {
  if (Object.keys(values).length === 0) return;
  const { flow } = useEditor.getState();
  const call = host.call("secrets.set", { values, environment, readable: readable && { flow, names: readable } });
  storing = Promise.allSettled([storing, call]);
  noteChanged(Object.keys(values), environment);
  useSecrets.setState(await call);
}

export async function removeSecret(name: string, environment?: string): Promise<void> {
  useSecrets.setState(await host.call("secrets.remove", { name, environment }));
  noteChanged([name], environment);
}

/** Where secrets are kept, as a sentence. */
export function describeStorage({ storage, file }: SecretsInfo): string {
  return storage === "keychain"
    ? "Secrets are encrypted with a key in your system's keychain."
    : `No keychain is available, so secrets are kept unencrypted in a file that only you can read: ${file}`;
}
