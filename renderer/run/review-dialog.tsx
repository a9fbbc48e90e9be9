import { FileInput, FileOutput, Globe, KeyRound, type LucideIcon, RadioTower, Terminal, Variable } from "lucide-react";
import type { ReactNode } from "react";
import type { Touch } from "../../engine/flow/spec/spec.ts";
import type { ReviewedConnection, RunRequirements } from "../../host/api/review.ts";
import { catalog } from "../../nodes/catalog.ts";
import { Badge, Button, Dialog, NodeIcon, openDialog } from "../ui/kit.ts";
import { CurrentEnvironment } from "../variables/environment-name.tsx";
import "./review-dialog.css";

const ACTIONS: Readonly<Record<Touch["action"], [LucideIcon, string]>> = {
  connect: [Globe, "Connects to"],
  listen: [RadioTower, "Listens on"],
  read: [FileInput, "Reads"],
  write: [FileOutput, "Writes"],
  stdio: [Terminal, "Uses"],
  run: [Terminal, "Runs"],
};

const SOURCES: Readonly<Record<RunRequirements["variables"][number]["source"], string>> = {
  secrets: "from this environment",
  environment: "from the system",
  default: "from the flow's default",
  unset: "which you will be asked for",
};

function Row({ icon: Icon, label, children }: { icon: LucideIcon; label: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <dt>
        <Icon size={14} aria-hidden />
        {label}
      </dt>
      <dd>{children}</dd>
    </div>
  );
}

interface ConnectionProps {
  connection: ReviewedConnection;
  requirements: RunRequirements;
}

function Connection({ connection, requirements }: ConnectionProps): ReactNode {
  const { agent, node, type, touches, variables, unseen } = connection;
  const spec = catalog.get(type);
  const hosts = touches.filter(({ action }) => action === "connect").map(({ target }) => target);
  const all = requirements.review ?? [];
  return (
    <li>
      <header>
        <NodeIcon spec={spec} size={22} />
        <strong className="truncate">{all.some((other) => other.agent !== agent) ? `${agent} / ${node}` : node}</strong>
        <span className="muted">{spec?.title}</span>
        {unseen && all.some((other) => !other.unseen) && <Badge tone="warning">New or changed</Badge>}
      </header>
      <dl>
        {touches.map(({ action, target, note }) => (
          <Row key={`${action} ${target}`} icon={ACTIONS[action][0]} label={ACTIONS[action][1]}>
            {action === "stdio" ? "the Console tab, as standard input and output" : <code>{target}</code>}
            {note && ` (${note})`}
          </Row>
        ))}
        {variables.map(({ name, secret }) => {
          const source = requirements.variables.find((variable) => variable.name === name)?.source ?? "unset";
          const sent = secret && hosts.length > 0;
          return (
            <Row key={name} icon={secret ? KeyRound : Variable} label={sent ? "Sends secret" : "Uses variable"}>
              <code>{name}</code>, <span data-source={source}>{SOURCES[source]}</span>
              {sent && (
                <>
                  , to <code>{hosts.join(", ")}</code>
                </>
              )}
            </Row>
          );
        })}
      </dl>
    </li>
  );
}

/** With `action` it asks, and resolves to whether the user agreed. Cancel has the focus, so Enter agrees to nothing. */
export function showReview(requirements: RunRequirements, action?: string): Promise<boolean | undefined> {
  const connections = [...(requirements.review ?? [])].sort((a, b) => Number(b.unseen) - Number(a.unseen));
  const why = action ? "Part of it was opened, pasted or imported, or was changed outside the editor. " : "";
  return openDialog<boolean>((close) => (
    <Dialog
      title="What this flow will access"
      description={`${why}Scripts and expressions cannot access anything else.`}
      width={620}
      onClose={close}
      footer={
        <>
          <CurrentEnvironment />
          <Button autoFocus onClick={() => close()}>
            {action ? "Cancel" : "Done"}
          </Button>
          {action && (
            <Button variant="primary" onClick={() => close(true)}>
              {action}
            </Button>
          )}
        </>
      }
    >
      {connections.length === 0 && <p>It accesses no host, port or file.</p>}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long list must scroll by keyboard. */}
      <ul className="review" tabIndex={0} aria-label="Connections">
        {connections.map((connection) => (
          <Connection
            key={`${connection.agent}\n${connection.node}`}
            connection={connection}
            requirements={requirements}
          />
        ))}
      </ul>
    </Dialog>
  ));
}
