import { runState } from "../run/live.ts";
import { isDirty } from "../store/editor.ts";
import { ask } from "../ui/kit.ts";
import { useDocument } from "./document.ts";
import { save } from "./save.ts";

async function mayLoseEdits(): Promise<boolean> {
  if (!isDirty()) return true;
  const answer = await ask({
    title: `Save the changes to ${useDocument.getState().info.name}?`,
    description: "They are lost if you don't.",
    choices: [
      { value: "discard", label: "Don't save" },
      { value: "save", label: "Save", variant: "primary" },
    ],
  });
  return answer === "save" ? save() : answer === "discard";
}

async function mayStopAgents(verb: string): Promise<boolean> {
  if (runState() !== "running") return true;
  const answer = await ask({
    title: "Stop the running agents?",
    description: "They stop reading and finish the messages that they hold. To keep a flow running, export it.",
    choices: [{ value: "stop", label: `Stop and ${verb}`, variant: "primary" }],
  });
  return answer === "stop";
}

/** Asks whatever must be asked before the open flow goes. */
export async function mayLeave(verb: "close" | "continue" = "continue"): Promise<boolean> {
  return (await mayStopAgents(verb)) && mayLoseEdits();
}
