import { stop } from "../run/actions.ts";
import { runState } from "../run/live.ts";
import { hasDrafts } from "../store/drafts.ts";
import { isDirty, useEditor } from "../store/editor.ts";
import { ask } from "../ui/kit.ts";
import { useDocument } from "./document.ts";
import { save } from "./save.ts";

async function mayLoseEdits(): Promise<boolean> {
  if (!isDirty() && !hasDrafts()) return true;
  const answer = await ask({
    title: `Save the changes to ${useDocument.getState().info.name}?`,
    description: "Your changes will be lost if you don't save them.",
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
    description: "They stop reading and finish the messages that they have. To keep a flow running, export it.",
    choices: [{ value: "stop", label: `Stop and ${verb}`, variant: "primary" }],
  });
  return answer === "stop";
}

/** Asks whatever must be asked before another flow takes the place of the open one. */
export async function mayLeave(): Promise<boolean> {
  return (await mayStopAgents("continue")) && mayLoseEdits();
}

/** The window stays in use while the agents stop, so what is edited meanwhile is asked about too. */
export async function mayClose(): Promise<boolean> {
  if (!(await mayStopAgents("close")) || !(await mayLoseEdits())) return false;
  const { flow } = useEditor.getState();
  await stop();
  return useEditor.getState().flow === flow || mayLoseEdits();
}
