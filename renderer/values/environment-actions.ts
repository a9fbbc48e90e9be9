/** What a user can do with an environment. Each asks what it must, and shows what came of it. */
import { counted } from "../../engine/base/counted.ts";
import { formatProblem } from "../../engine/base/problem.ts";
import { whyNotEnvironment } from "../../host/api/secrets.ts";
import { showList } from "../failed/list.ts";
import { chooseFile } from "../files/chooser.ts";
import { host } from "../host/client.ts";
import { truncate } from "../messages/format.ts";
import { closeTrace } from "../messages/messages.ts";
import { attempt, stop } from "../run/actions.ts";
import { agentsToApply } from "../run/applied.ts";
import { runState } from "../run/live.ts";
import { useAttempt } from "../run/ready.ts";
import { useEditor } from "../store/editor.ts";
import { ask, askText, toast } from "../ui/kit.ts";
import { noteChanged, refreshSecrets, secretsStored, useSecrets } from "../variables/secrets.ts";

/** A running flow is stopped first, so that no message of one environment ends up in another. */
export async function switchTo(name: string): Promise<void> {
  const { environment: old } = useSecrets.getState();
  if (name === old) return;
  const answer =
    runState() === "stopped"
      ? "switch"
      : await ask({
          title: `Switch to ${name}?`,
          description: `The flow is running in ${old}. It finishes its messages there, and stops. Its queues, persisted values and failed messages stay in ${old}.`,
          choices: [
            { value: "run", label: `Stop and run in ${truncate(name, 12)}` },
            { value: "switch", label: "Stop and switch", variant: "primary" },
          ],
        });
  if (!answer) return;
  const agents = agentsToApply().filter((agent) => Object.hasOwn(useEditor.getState().flow.agents, agent));
  await Promise.all([stop(), secretsStored()]);
  useSecrets.setState(await host.call("environment.switch", { name }));
  useAttempt.setState({ refusal: undefined });
  closeTrace();
  showList(undefined);
  if (answer === "run" && agents.length > 0) await attempt("run", agents);
}

function askName(title: string, action: string, help?: string, initial?: string): Promise<string | undefined> {
  const taken = useSecrets.getState().environments.filter((name) => name !== initial);
  return askText({ title, label: "Name", action, help, initial, whyNot: (name) => whyNotEnvironment(name, taken) });
}

/** Resolves to the new one's name. */
export async function addEnvironment(copyOf?: string): Promise<string | undefined> {
  const name = await (copyOf === undefined
    ? askName("New environment", "Add", "Such as dev or production. It starts with no values.")
    : askName(`Duplicate ${copyOf}`, "Duplicate", "It gets a copy of every value, secrets too."));
  if (name !== undefined) useSecrets.setState(await host.call("environment.add", { name, copyOf }));
  return name;
}

/** Resolves to its new name. */
export async function renameEnvironment(name: string): Promise<string | undefined> {
  const to = await askName(`Rename ${name}`, "Rename", undefined, name);
  if (to === undefined || to === name) return undefined;
  useSecrets.setState(await host.call("environment.rename", { name, to }));
  return to;
}

export async function deleteEnvironment(name: string): Promise<void> {
  const answer = await ask({
    title: `Delete ${name}?`,
    description:
      "Its variables and secrets are deleted for good. Its queues, persisted values and failed messages are set aside on disk.",
    choices: [{ value: "delete", label: "Delete", variant: "danger" }],
  });
  if (!answer) return;
  const folder = await host.call("environment.delete", { name });
  await refreshSecrets();
  if (folder) toast(`What ${name} had stored is now in ${folder}`);
}

/** Resolves to what to tell the user. */
export async function exportEnvFile(environment: string): Promise<string | undefined> {
  const path = await chooseFile({
    mode: "save",
    title: "Export an env file",
    name: `${environment}.env`,
    endings: [".env"],
  });
  if (path === undefined) return undefined;
  const secrets = await host.call("environment.write", { flow: useEditor.getState().flow, environment, path });
  return `Wrote ${path}.${secrets.length > 0 ? ` Its secrets are left empty for you to fill in: ${secrets.join(", ")}.` : ""}`;
}

/** Resolves to what to tell the user. */
export async function importEnvFile(environment: string): Promise<string | undefined> {
  const path = await chooseFile({ mode: "open", title: "Import an env file", endings: [] });
  if (path === undefined) return undefined;
  const params = { flow: useEditor.getState().flow, environment, path };
  let result = await host.call("environment.read", params);
  if (result.replaces) {
    const answer = await ask({
      title: `Replace ${counted(result.replaces.length, "value")} in ${environment}?`,
      description: `The file also sets ${result.replaces.join(", ")}.`,
      choices: [{ value: "replace", label: "Replace", variant: "danger" }],
    });
    if (!answer) return undefined;
    result = await host.call("environment.read", { ...params, replace: true });
  }
  const { read, unused, warnings } = result;
  noteChanged(read, environment);
  await refreshSecrets();
  const skipped = unused.length > 0 ? [`Left out, since the flow does not use them: ${unused.join(", ")}.`] : [];
  return [`Read ${counted(read.length, "value")}.`, ...skipped, ...warnings.map((one) => formatProblem(one))].join(" ");
}
