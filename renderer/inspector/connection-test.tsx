import { PlugZap } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Agent, Flow, FlowNode, SharedConnection } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import type { ConnectionStatus } from "../../engine/flow/stats.ts";
import type { ConnectionReport } from "../../host/api/debug.ts";
import { host } from "../host/client.ts";
import { specOf } from "../layout/shapes.ts";
import { useNodeStats } from "../run/live.ts";
import { confirmBeforeConnect } from "../run/requirements.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { type RunningNode, runningNode } from "../store/instances.ts";
import { withSettingTitles } from "../store/setting-titles.ts";
import { subflowOfSheet } from "../store/sheets.ts";
import { Button, Notice, toast, toastError } from "../ui/kit.ts";

const HEADLINES: Readonly<Record<string, string>> = {
  name: "Host name not found",
  refused: "Connection refused",
  timeout: "Timed out",
  busy: "Port in use",
  certificate: "Certificate rejected",
  password: "Authentication failed",
  permission: "Permission denied",
  settings: "Invalid settings",
  program: "The program is not running",
};

function headlineOf(diagnosis: string | undefined): string {
  return HEADLINES[diagnosis ?? ""] ?? "The connection failed";
}

interface TestProps {
  name: string;
  /** With the settings that it runs with. */
  node: FlowNode;
  /** The flow to test in, and the node's place there. Undefined if it cannot be tested. */
  subject(): ({ flow: Flow } & RunningNode) | undefined;
  status?: ConnectionStatus | undefined;
  /** For the titles of settings in what the test says. */
  agent: Agent;
}

function Test({ name, node, subject, status, agent }: TestProps): ReactNode {
  const [test, setTest] = useState<{ node: FlowNode; report?: ConnectionReport }>();
  const testing = test !== undefined && !test.report;
  const run = async (): Promise<void> => {
    const tested = testing ? undefined : subject();
    if (!tested || !(await confirmBeforeConnect(tested.flow, { agent: tested.agent, node: tested.node }))) return;
    setTest({ node });
    try {
      setTest({ node, report: await host.call("debug.probe", tested) });
    } catch (error) {
      setTest(undefined);
      throw error;
    }
  };
  // A result says nothing of settings that have changed since.
  const report = test?.node === node ? test.report : undefined;
  const spec = specOf(node);
  const success = spec?.kind === "connection" && spec.program ? "Program found" : "Connection succeeded";
  return (
    <div className="inspector-foot form-stack">
      <div role="status" aria-label="Connection test">
        {report && (
          <Notice tone={report.ok ? "ok" : "danger"}>
            <strong>{report.ok ? success : headlineOf(report.diagnosis)}</strong>
            <p>{withSettingTitles(report.detail, agent, name)}</p>
          </Notice>
        )}
      </div>
      {!report && status?.detail && status.state !== "closed" && (
        <Notice tone="warning">
          <strong>{status.state === "blocked" ? "Blocked" : headlineOf(status.diagnosis)}</strong>
          <p>{withSettingTitles(status.detail, agent, name)}</p>
        </Notice>
      )}
      <Button icon={PlugZap} aria-busy={testing} onClick={() => run().catch(toastError)}>
        {testing ? "Testing…" : "Test connection"}
      </Button>
    </div>
  );
}

/** "Test connection", and why a running connection is down. */
export function ConnectionTest({ name, node }: { name: string; node: FlowNode }): ReactNode {
  const sheet = useEditor((state) => state.agent);
  const effective = useEditor(({ flow }) => withShared(node, flow));
  const status = useNodeStats(sheet, name)?.status;
  const subject: TestProps["subject"] = () => {
    const place = runningNode(sheet, name);
    if (subflowOfSheet(place.agent) === undefined) return { flow: useEditor.getState().flow, ...place };
    toast("Add this subflow to an agent first: a connection is tested with an instance's values.");
    return undefined;
  };
  return <Test {...{ name, subject, status }} node={effective} agent={currentAgent()} />;
}

/** Tests the settings by themselves, as a node that overrides none would have them. */
export function SharedConnectionTest({ name, shared }: { name: string; shared: SharedConnection }): ReactNode {
  const agent = { nodes: { [name]: shared } };
  const subject: TestProps["subject"] = () => {
    const { version } = useEditor.getState().flow;
    return { flow: { version, agents: { shared: agent } }, agent: "shared", node: name };
  };
  return <Test {...{ name, subject, agent }} node={shared} />;
}
