import {
  FileInput,
  FileOutput,
  Globe,
  KeyRound,
  type LucideIcon,
  RadioTower,
  Send,
  Terminal,
  Variable,
} from "lucide-react";
import type { ReactNode } from "react";
import type { ReviewedProgram, Touch } from "../../engine/flow/spec/spec.ts";
import type { ReviewedConnection, RunRequirements } from "../../host/api/review.ts";
import { catalog } from "../../nodes/catalog.ts";
import { namesOf } from "../store/shown-name.ts";
import { Badge, Button, Dialog, NodeIcon, openDialog } from "../ui/kit.ts";
import { CurrentEnvironment } from "../variables/environment-name.tsx";
import { ProgramRows } from "./review-program.tsx";
import { Row } from "./review-row.tsx";
import { Visible } from "./visible.tsx";
import "./review-dialog.css";

const ACTIONS: Readonly<Record<Exclude<Touch["action"], "run">, [LucideIcon, string]>> = {
  connect: [Globe, "Connects to"],
  send: [Send, "Sends to"],
  listen: [RadioTower, "Listens on"],
  read: [FileInput, "Reads"],
  write: [FileOutput, "Writes"],
  stdio: [Terminal, "Uses"],
};

const SOURCES: Readonly<Record<RunRequirements["variables"][number]["source"], string>> = {
  secrets: "from this environment",
  environment: "from the system",
  default: "from the flow's default",
  unset: "which you will be asked for",
};

function Origin({ what, name }: { what: string; name: string }): ReactNode {
  return (
    <>
      {` · ${what} “`}
      <Visible>{name}</Visible>”
    </>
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
  const { cards, subflow, shared } = namesOf(agent, node);
  const path = all.some((other) => other.agent !== agent) ? [agent, ...cards] : cards;
  return (
    <li>
      <header>
        <NodeIcon spec={spec} size={22} />
        <strong>
          <Visible>{path.join(" › ")}</Visible>
        </strong>
        <span className="muted">
          {spec?.title}
          {subflow !== undefined && <Origin what="in the subflow" name={subflow} />}
          {shared !== undefined && <Origin what="shared connection" name={shared} />}
        </span>
        {unseen && all.some((other) => !other.unseen) && <Badge tone="warning">New or changed</Badge>}
      </header>
      <dl>
        {touches.map(({ action, target, note, program }) =>
          action === "run" ? (
            program && <ProgramRows key={`run ${program.sink?.name}`} agent={agent} program={program} />
          ) : (
            <Row key={`${action} ${target}`} icon={ACTIONS[action][0]} label={ACTIONS[action][1]}>
              {action === "stdio" ? (
                "the Console tab, as standard input and output"
              ) : (
                <code>
                  <Visible>{target}</Visible>
                </code>
              )}
              {note && ` (${note})`}
            </Row>
          ),
        )}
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

function programsOf({ touches }: ReviewedConnection): ReviewedProgram[] {
  return touches.flatMap(({ program }) => program ?? []);
}

/** With `action` it asks, and resolves to whether the user agreed. Cancel has the focus, so Enter agrees to nothing. */
export function showReview(requirements: RunRequirements, action?: string): Promise<boolean | undefined> {
  const rankOf = (one: ReviewedConnection): number => 2 * Number(one.unseen) + Number(programsOf(one).length > 0);
  const connections = [...(requirements.review ?? [])].sort((a, b) => rankOf(b) - rankOf(a));
  const programs = connections.flatMap(programsOf);
  const isConcealed = programs.some(({ unshown }) => unshown.some(({ why }) => why === "secret"));
  const why = action ? "Part of it was opened, pasted or imported, or was changed outside the editor. " : "";
  const starts = programs.length === 1 ? "a program, which" : `${programs.length} programs, and each`;
  return openDialog<boolean>((close) => (
    <Dialog
      title="What this flow will access"
      description={
        programs.length > 0
          ? `It starts ${starts} can do anything that you can. Read every command to its end. Each box is one argument.`
          : `${why}Scripts and expressions cannot access anything else.`
      }
      width={programs.length > 0 ? 720 : 620}
      onClose={close}
      footer={
        <>
          <CurrentEnvironment />
          <Button autoFocus onClick={() => close()}>
            {action ? "Cancel" : "Done"}
          </Button>
          {action && (
            <Button variant="primary" disabled={isConcealed} onClick={() => close(true)}>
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
