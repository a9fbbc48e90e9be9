import { PackageOpen, Play, RefreshCw, Square } from "lucide-react";
import type { ReactNode } from "react";
import { runCommand } from "../commands/command.ts";
import { Button, Tooltip } from "../ui/kit.ts";
import { useUnapplied } from "./applied.ts";
import { useRunState } from "./live.ts";
import { useAttempt } from "./ready.ts";
import { RunState } from "./run-state.tsx";
import "./controls.css";

export function RunControls(): ReactNode {
  const state = useRunState();
  const busy = useAttempt((attempt) => attempt.busy);
  const unapplied = useUnapplied();
  const stopped = state === "stopped";
  return (
    <div className="run-controls">
      <RunState />
      {unapplied && (
        <Tooltip text="Change the running agents without losing a message" keys="Mod+Enter">
          <Button variant="primary" icon={RefreshCw} aria-busy={busy} onClick={() => runCommand("run.apply")}>
            Apply
          </Button>
        </Tooltip>
      )}
      <Tooltip
        text={stopped ? "Run every agent" : "Finish the messages under way, then stop"}
        keys={stopped ? "Mod+Enter" : "Mod+."}
      >
        <Button
          className="run-toggle"
          variant={stopped ? "primary" : "default"}
          icon={stopped ? Play : Square}
          onClick={() => runCommand(stopped ? "run.start" : "run.stop")}
        >
          {stopped ? "Run" : "Stop"}
        </Button>
      </Tooltip>
      <Tooltip text="Write one file that runs anywhere Node is installed" keys="Mod+E">
        <Button icon={PackageOpen} onClick={() => runCommand("file.export")}>
          Export
        </Button>
      </Tooltip>
    </div>
  );
}
