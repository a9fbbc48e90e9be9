import { Check, X } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import type { HopView } from "../../engine/flow/trace-view.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { Verdict } from "../../engine/language/types.ts";
import { truncate } from "../messages/format.ts";
import { Notice } from "../ui/kit.ts";
import { copyValue } from "./field-actions.ts";
import { type FieldActions, Tree } from "./tree.tsx";
import { fieldsOfMessage } from "./tree-rows.ts";
import "./hop-detail.css";

const ONE_HEADER = "The file gets its header only once.";

function isAddedToTable({ file = "", sent }: HopView): boolean {
  return /\.[ct]sv$/i.test(file) && sent?.action === undefined && /\n./.test(`${sent?.body}`);
}

function VerdictLines({ verdict }: { verdict: Verdict }): ReactNode {
  const { holds, clause, values = [], parts = [] } = verdict;
  const Icon = holds ? Check : X;
  return (
    <div className="verdict" data-tone={holds ? "ok" : "warning"}>
      <Icon
        size={13}
        strokeWidth={2.5}
        role="img"
        aria-hidden={false}
        aria-label={holds ? "matches" : "does not match"}
      />
      <div>
        <code className={parts.length > 0 ? "truncate muted" : undefined} title={clause}>
          {clause}
        </code>
        {values.map(({ path, value }) => (
          <p key={path} className="mono muted">
            {path} is <b>{value === undefined ? "missing" : truncate(stringifyJson(value), 200)}</b>
          </p>
        ))}
        {parts.map((part) => (
          <VerdictLines key={part.clause} verdict={part} />
        ))}
      </div>
    </div>
  );
}

export function Part({ title, hint, children }: { title: string; hint?: string; children: ReactNode }): ReactNode {
  return (
    <div className="hop-part">
      <p>
        <span className="section-title">{title}</span> {hint}
      </p>
      {children}
    </div>
  );
}

interface HopDetailProps {
  hop: HopView;
  dry: boolean;
  actions: FieldActions;
  /** What a click on a field does. */
  hint?: string;
}

/** What one node did with one message: its error, its verdict, what it sent, and the message with its changes. */
export function HopDetail({ hop, dry, actions, hint }: HopDetailProps): ReactNode {
  const { error, verdict, sent, answered, outcome, reason, shown, file } = hop;
  const [before, after] = useMemo(() => [hop.before, hop.after].map((one) => one && fieldsOfMessage(one)), [hop]);
  const changes = before && after && !answered;
  const sending = outcome === "waiting" ? "To send" : dry ? "Would send" : "Sent";
  return (
    <div className="hop-detail">
      {error && <Notice tone="danger">{error}</Notice>}
      {reason && (
        <Notice tone="warning">
          {outcome === "waiting" ? "Waiting for" : "Dropped:"} {reason.replace(/\.?$/, ".")}
        </Notice>
      )}
      {shown && shown.path !== "data" && (
        <p className="mono muted">
          {shown.path} is <b>{shown.value === undefined ? "missing" : truncate(stringifyJson(shown.value), 500)}</b>
        </p>
      )}
      {verdict && <VerdictLines verdict={verdict} />}
      {sent && (
        <Part
          title={hop.outcome === "failed" ? "Tried to send" : sending}
          hint={isAddedToTable(hop) ? ONE_HEADER : undefined}
        >
          <Tree
            label={sending}
            value={file === undefined ? sent : { ...sent, file }}
            verbatim="body"
            actions={copyValue}
          />
        </Part>
      )}
      <Part title={changes ? "Before → after" : answered ? "Response" : "Message"} hint={hint}>
        <Tree label="Message" value={after ?? before ?? {}} before={changes ? before : undefined} actions={actions} />
      </Part>
    </div>
  );
}
