import { Braces, KeyRound, Layers, Plus } from "lucide-react";
import type { Command } from "../commands/command.ts";
import { showPanel } from "../store/view.ts";
import { pick } from "../ui/picker.tsx";
import { useSecrets } from "../variables/secrets.ts";
import { addEnvironment, switchTo } from "./environment-actions.ts";
import { manageEnvironments } from "./environments-dialog.tsx";

async function chooseEnvironment(): Promise<void> {
  const { environment, environments } = useSecrets.getState();
  const choices = environments.map((name) => ({
    value: name,
    label: name,
    hint: name === environment ? "Current" : "",
  }));
  const name = await pick({ title: "Switch environment", choices });
  if (name !== undefined) await switchTo(name);
}

async function addAndEdit(): Promise<void> {
  const name = await addEnvironment();
  if (name !== undefined) await manageEnvironments(name);
}

const environment = { menu: "Run", section: "environment" } as const;

export const valueCommands: readonly Command[] = [
  {
    id: "file.secrets",
    title: "Environments, secrets and variables…",
    menu: "File",
    section: "secrets",
    icon: KeyRound,
    keywords: ["password", "env file", "dotenv"],
    run: () => manageEnvironments(),
  },
  {
    ...environment,
    id: "environment.switch",
    title: "Switch environment…",
    icon: Layers,
    keywords: ["dev", "staging", "production"],
    run: chooseEnvironment,
  },
  { ...environment, id: "environment.add", title: "New environment…", icon: Plus, run: addAndEdit },
  {
    id: "values.show",
    title: "Show values",
    menu: "View",
    section: "values",
    icon: Braces,
    keywords: ["shared", "state", "persist", "context", "memory", "dedupe"],
    run: () => showPanel("values"),
  },
];
