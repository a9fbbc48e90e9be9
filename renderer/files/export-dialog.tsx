import { type ReactNode, useState } from "react";
import { isError } from "../../engine/base/problem.ts";
import { startsPrograms } from "../../engine/flow/graph/programs.ts";
import type { Params } from "../../host/api/index.ts";
import { runnable } from "../../host/api/run.ts";
import { catalog } from "../../nodes/catalog.ts";
import { only } from "../edits/records.ts";
import { host } from "../host/client.ts";
import { readyTo } from "../run/ready.ts";
import { useEditor } from "../store/editor.ts";
import { problemsOf } from "../store/problems.ts";
import { reveal } from "../store/view.ts";
import { Button, Checkbox, Dialog, Field, Notice, openDialog, Select, toast } from "../ui/kit.ts";
import { chooseFile } from "./chooser.ts";
import { showExported } from "./exported-dialog.tsx";
import { baseName } from "./save.ts";
import "./export-dialog.css";

type Choice = Pick<Params<"export.write">, "agent" | "targets">;
type Target = Choice["targets"][number];

const TARGETS: readonly [Target, title: string, what: string][] = [
  ["docker", "Docker", "a Dockerfile"],
  ["systemd", "systemd", "a hardened unit"],
  ["kubernetes", "Kubernetes", "manifests with probes, secret references and a queue scaler"],
];

function Options({ agents, close }: { agents: string[]; close(choice?: Choice): void }): ReactNode {
  const [agent, setAgent] = useState<string>();
  const [targets, setTargets] = useState<Target[]>([]);
  const error = problemsOf().find(
    (found) => isError(found) && (agent === undefined || (found.agent ?? agent) === agent),
  );
  const show = (): void => {
    close();
    if (error) reveal(error);
  };
  return (
    <Dialog
      title="Export agent"
      description="One file with the engine and the flow. It runs anywhere Node is installed, and contains no secrets."
      width={520}
      onClose={close}
      onSubmit={() => error || close({ agent, targets })}
      footer={
        <>
          <Button onClick={() => close()}>Cancel</Button>
          <Button type="submit" variant="primary" autoFocus disabled={error !== undefined}>
            Export…
          </Button>
        </>
      }
    >
      {agents.length > 1 && (
        <Field label="Agent">
          {(control) => (
            <Select {...control} value={agent ?? ""} onChange={(event) => setAgent(event.target.value || undefined)}>
              <option value="">All {agents.length}, in one process</option>
              {agents.map((name) => (
                <option key={name}>{name}</option>
              ))}
            </Select>
          )}
        </Field>
      )}
      <fieldset className="export-targets">
        <legend className="section-title">Also generate</legend>
        {TARGETS.map(([target, title, what]) => (
          <Checkbox
            key={target}
            checked={targets.includes(target)}
            onChange={(event) =>
              setTargets(event.target.checked ? [...targets, target] : targets.filter((other) => other !== target))
            }
          >
            {title}
            <span className="muted">: {what}</span>
          </Checkbox>
        ))}
      </fieldset>
      {error && (
        <Notice
          tone="danger"
          actions={
            <Button size="small" onClick={show}>
              Show
            </Button>
          }
        >
          <strong>Fix this first.</strong> {error.node !== undefined && `${error.node}: `}
          {error.message} {error.mend}
        </Notice>
      )}
    </Dialog>
  );
}

export async function exportFlow(): Promise<void> {
  if (!readyTo("export")) return;
  const agents = runnable(useEditor.getState().flow);
  if (agents.length === 0) return toast("There is nothing to export. Add a connection from the palette.");
  const choice = await openDialog<Choice>((close) => <Options agents={agents} close={close} />);
  if (!choice) return;
  const name = `${choice.agent ?? baseName()}.mjs`;
  const path = await chooseFile({ mode: "save", title: "Export agent", name, endings: [".mjs"] });
  if (path === undefined) return;
  const { flow } = useEditor.getState();
  const params = { ...choice, path, flow };
  const hasPrograms = startsPrograms(
    { ...flow, agents: only(flow.agents, choice.agent ? [choice.agent] : agents) },
    catalog,
  );
  const replace = await showExported(await host.call("export.write", params), hasPrograms);
  if (replace) await showExported(await host.call("export.write", { ...params, force: true }), hasPrograms);
}
