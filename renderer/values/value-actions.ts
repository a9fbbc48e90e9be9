/** Changes to live and stored values. None is an edit of the flow, so Undo does not take one back. */
import { VALUES_PAGE, type ValueRow, type WholeValue } from "../../host/api/values.ts";
import { host } from "../host/client.ts";
import { ask } from "../ui/kit.ts";
import { useSecrets } from "../variables/secrets.ts";
import { askJson } from "./json-dialog.tsx";
import { chosenOwner, loadValues, showChildren, titleOf, useValues } from "./store.ts";

const WITHHELD: Readonly<Record<Extract<WholeValue, { withheld: unknown }>["withheld"], string>> = {
  secret: "It holds a secret, so it is not shown. What you type replaces all of it.",
  large: "It is too large to edit whole. What you type replaces all of it; open its row to change one part.",
  bytes: "It holds bytes, which JSON cannot show. What you type replaces all of it.",
};

function effect(): string {
  return chosenOwner()?.persists
    ? "The change is written to disk at once."
    : "The running flow sees the change at once.";
}

function onDisk(): string {
  return `from disk, in the environment ${useSecrets.getState().environment}. Undo does not bring it back.`;
}

export async function changeValue({ path, key }: ValueRow): Promise<void> {
  const { owner } = useValues.getState();
  const whole = await host.call("values.get", { owner, path });
  await askJson({
    title: `Change ${key}`,
    description: "json" in whole ? effect() : `${WITHHELD[whole.withheld]} ${effect()}`,
    action: "Change",
    json: "json" in whole ? whole.json : "",
    inEnvironment: true,
    save: (value) => host.call("values.set", { owner, path, value }).then(loadValues),
  });
}

/** Without a row, to the owner itself. */
export function addValue(into?: ValueRow): Promise<void> {
  const { owner } = useValues.getState();
  const [path, asksName] = [into?.path ?? [], into?.type !== "list"];
  return askJson({
    title: `Add to ${into?.key ?? titleOf(owner)}`,
    description: effect(),
    action: "Add",
    asksName,
    inEnvironment: true,
    async save(value, name) {
      await host.call("values.add", { owner, path, key: asksName ? name : undefined, value });
      if (into && !into.open) showChildren(path, VALUES_PAGE);
      else await loadValues();
    },
  });
}

function confirm(title: string, description: string, label: string): Promise<unknown> {
  return ask({ title, description, choices: [{ value: "yes", label, variant: "danger" }] });
}

export async function deleteValue({ path, key }: ValueRow): Promise<void> {
  const { owner } = useValues.getState();
  if (chosenOwner()?.persists && !(await confirm(`Delete ${key}?`, `It is deleted ${onDisk()}`, "Delete"))) return;
  await host.call("values.set", { owner, path }).finally(loadValues);
}

export async function clearOwner(): Promise<void> {
  const { owner } = useValues.getState();
  const { persists, kind } = chosenOwner() ?? {};
  const after =
    owner === "shared"
      ? "It goes back to its initial values."
      : kind === "keys"
        ? "Messages that it has seen will pass again."
        : "It starts over.";
  const description = persists ? `${after} What it holds is deleted ${onDisk()}` : after;
  if (await confirm(`Clear ${titleOf(owner)}?`, description, "Clear"))
    await host.call("values.clear", { owner }).finally(loadValues);
}

export async function clearAll(): Promise<void> {
  const description = `\`shared\` goes back to its initial values, and every node starts over. What is persisted is deleted ${onDisk()} Queues, read positions and failed messages stay.`;
  if (await confirm("Clear all values?", description, "Clear all"))
    await host.call("values.clear", {}).finally(loadValues);
}
