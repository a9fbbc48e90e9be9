/** Shared connections in the inspector: the one that a node uses, and the flow's list of them. */
import { Link2, Pencil, Share2 } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { isError } from "../../engine/base/problem.ts";
import { type Flow, type FlowNode, own } from "../../engine/flow/model.ts";
import { sharedConnectionOf } from "../../engine/flow/reuse/shared-connection.ts";
import { describeNode } from "../../engine/flow/spec/settings.ts";
import type { ConnectionSpec } from "../../engine/flow/spec/spec.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { only } from "../edits/records.ts";
import { nodesWhere, type PlacedNode, serverKeysOf, unshared, using } from "../edits/sharing.ts";
import { ProblemLines } from "../forms/controls/setting.tsx";
import { placeOf } from "../forms/model/focus.ts";
import { fieldsOf } from "../forms/model/shape.ts";
import { specOf } from "../layout/shapes.ts";
import { editNode, useEditor } from "../store/editor.ts";
import { useNodeProblems, useProblems } from "../store/problems.ts";
import { isBorrowed } from "../store/sheets.ts";
import { catalog } from "../store/specs.ts";
import { Badge, Button, NodeIcon, Select } from "../ui/kit.ts";
import type { Named } from "./card-forms.tsx";
import { askToShare } from "./share-dialog.tsx";
import { describeUse, editSharedConnection } from "./shared-dialog.tsx";
import "./sharing.css";

const MAX_OFFERED = 10;

interface Offers {
  /** The shared connections of its type. */
  names: string[];
  /** Nodes whose server it could share, one for each server. */
  nodes: PlacedNode[];
}

function offersFor({ name, node }: Named, spec: ConnectionSpec, flow: Flow, agent: string): Offers {
  const names = Object.entries(flow.connections ?? {}).flatMap(([key, { type }]) => (type === node.type ? key : []));
  const [byServer, fields] = [new Map<string, PlacedNode>(), fieldsOf(spec.settings)];
  for (const other of nodesWhere(flow, ({ type, use }) => type === node.type && use === undefined)) {
    const keys = serverKeysOf(spec, other.node);
    // A port to listen on is of no use to a node that only sends.
    if (keys.some((key) => fields[key]?.info.role === "source" && own(node, key) === undefined)) continue;
    const server = stringifyJson(only(other.node, keys));
    const isItself = other.agent === agent && other.name === name;
    // A server that a subflow's parameter names means nothing outside it.
    if (!isItself && server !== "{}" && !server.includes("{{") && !byServer.has(server)) byServer.set(server, other);
    if (byServer.size === MAX_OFFERED) break;
  }
  return { names, nodes: [...byServer.values()] };
}

/** A type that has no login, such as a timer, has little to share. */
function hasLogin({ settings }: ConnectionSpec): boolean {
  return Object.values(fieldsOf(settings)).some(({ info }) => info.secret);
}

function Chooser({ name, node, spec, offers }: Named & { spec: ConnectionSpec; offers: Offers }): ReactNode {
  const { flow, agent } = useEditor.getState();
  const problems = useNodeProblems(name).filter(({ setting }) => setting?.[0] === "use");
  const use = node.use === undefined ? undefined : `${node.use}`;
  const isSharing = sharedConnectionOf(node, flow) !== undefined;
  const change = (recipe: (node: FlowNode, flow: Flow) => FlowNode): void =>
    editNode(name, (old) => recipe(old, useEditor.getState().flow));
  const choose = (choice: string): void => {
    const [kind, rest] = [choice.slice(0, 1), choice.slice(1)];
    const self = { agent, name, node };
    if (kind === "=") change((old, now) => using(old, rest, now));
    else if (kind === "#") void askToShare(spec, offers.nodes[Number(rest)] as PlacedNode, self);
    else change(unshared);
  };
  return (
    <div className="inspector-block sharing" data-form={name}>
      <div className="setting" {...(use !== undefined && placeOf(["use"]))}>
        <div className="setting-head">
          <Link2 size={13} aria-hidden />
          <span className="setting-title">Shared settings</span>
          {isSharing && <span className="muted">{describeUse(flow, `${use}`)}</span>}
        </div>
        <div className="form-row">
          <Select
            aria-label="Shared settings"
            aria-invalid={problems.some(isError)}
            value={use === undefined ? "" : `=${use}`}
            onChange={({ target }) => choose(target.value)}
          >
            <option value="">{use === undefined ? "None: its own settings" : "Stop sharing, and keep a copy"}</option>
            {use !== undefined && !offers.names.includes(use) && <option value={`=${use}`}>{use}</option>}
            {offers.names.map((one) => (
              <option key={one} value={`=${one}`}>
                {one}
              </option>
            ))}
            {offers.nodes.map((other, index) => (
              <option key={`${other.agent}\n${other.name}`} value={`#${index}`}>
                Share with {other.name}…
              </option>
            ))}
          </Select>
          {isSharing && (
            <Button icon={Pencil} aria-label={`Edit ${use}`} onClick={() => editSharedConnection(`${use}`)}>
              Edit
            </Button>
          )}
          {use === undefined && (
            <Button
              icon={Share2}
              aria-label="Share these settings"
              onClick={() => askToShare(spec, { agent, name, node })}
            >
              Share…
            </Button>
          )}
        </div>
        <ProblemLines problems={problems} />
      </div>
    </div>
  );
}

/** Puts the choice of shared settings above a connection's form. With nothing to choose from, a button goes below it. */
export function WithSharing({
  connection,
  children,
}: {
  connection: Named | undefined;
  children: ReactNode;
}): ReactNode {
  const [flow, agent] = [useEditor((state) => state.flow), useEditor((state) => state.agent)];
  const found = connection && !isBorrowed(connection.name) ? specOf(connection.node) : undefined;
  const spec = found?.kind === "connection" ? found : undefined;
  const offers = connection && spec && offersFor(connection, spec, flow, agent);
  const hasChoice = offers && (connection.node.use !== undefined || offers.names.length + offers.nodes.length > 0);
  return (
    <>
      {hasChoice && spec && <Chooser {...connection} spec={spec} offers={offers} />}
      {children}
      {connection && spec && !hasChoice && hasLogin(spec) && (
        <div className="inspector-reference">
          <Button variant="ghost" size="small" icon={Share2} onClick={() => askToShare(spec, { agent, ...connection })}>
            Share these settings…
          </Button>
        </div>
      )}
    </>
  );
}

export function SharedConnectionList(): ReactNode {
  const flow = useEditor((state) => state.flow);
  const problems = useProblems();
  const faulty = useMemo(() => new Set(problems.filter(isError).map(({ connection }) => connection)), [problems]);
  const names = Object.keys(flow.connections ?? {});
  return (
    names.length > 0 && (
      <div className="inspector-block">
        <div className="form-stack">
          <h3 className="section-title">Shared connections</h3>
          {names.map((name) => {
            const shared = own(flow.connections, name) as FlowNode;
            const does = describeNode(shared, { nodes: {} }, catalog);
            return (
              <button key={name} type="button" className="node-line" onClick={() => editSharedConnection(name)}>
                <NodeIcon spec={specOf(shared)} />
                <span>
                  <span className="truncate">{name}</span>
                  <span className="truncate muted">{[describeUse(flow, name), does].filter(Boolean).join(" · ")}</span>
                </span>
                {faulty.has(name) && <Badge tone="danger">problem</Badge>}
              </button>
            );
          })}
        </div>
      </div>
    )
  );
}
