import { Boxes, Syringe } from "lucide-react";
import type { ReactNode } from "react";
import { runCommand } from "../commands/command.ts";
import { CommandIcon } from "../commands/controls.tsx";
import { openSubflow, useEditor } from "../store/editor.ts";
import { chooseInstance, type RunningNode, runningInstancesOf, shownInstance } from "../store/instances.ts";
import { sheetOfSubflow } from "../store/sheets.ts";
import { Button, Select } from "../ui/kit.ts";
import "./subflows.css";

const labelOf = ({ agent, node }: RunningNode): string => `${agent} › ${node}`;

function Bar({ name }: { name: string }): ReactNode {
  const sheet = sheetOfSubflow(name);
  const instances = useEditor(({ flow }) => runningInstancesOf(flow, name));
  const shown = useEditor((state) => shownInstance(sheet, state));
  const reach =
    instances.length === 0
      ? "No agent uses it yet: add it from the palette."
      : `An edit here reaches its ${instances.length === 1 ? "instance" : `${instances.length} instances`}.`;
  return (
    <section className="subflow-bar" aria-label="Subflow">
      <Boxes size={14} aria-hidden />
      <p className="truncate" title={reach}>
        <strong>Subflow</strong> <span className="muted">{reach}</span>
      </p>
      {shown && (
        <>
          <Select
            aria-label="Instance to show"
            title="The instance whose counts and messages are shown"
            value={instances.indexOf(shown)}
            onChange={({ target }) => chooseInstance(sheet, instances[Number(target.value)] ?? shown)}
          >
            {instances.map((instance, index) => (
              <option key={labelOf(instance)} value={index}>
                {labelOf(instance)}
              </option>
            ))}
          </Select>
          <CommandIcon id="subflow.leave" size="small" />
        </>
      )}
      <Button size="small" icon={Syringe} onClick={() => runCommand("debug.inject")}>
        Test alone…
      </Button>
    </section>
  );
}

/** Above the canvas of a subflow's tab. */
export function SubflowBar(): ReactNode {
  const name = useEditor(openSubflow);
  return name !== undefined && <Bar name={name} />;
}
