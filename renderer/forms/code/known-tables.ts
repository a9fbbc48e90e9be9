/** The tables behind the connection that a form is about. */
import { type Flow, type FlowNode, own, settingsOf } from "../../../engine/flow/model.ts";
import { withShared } from "../../../engine/flow/reuse/shared-connection.ts";
import { onlyToConnect } from "../../../engine/flow/spec/only-to-connect.ts";
import type { TableNames } from "../../../engine/flow/table-names.ts";
import { stringifyJson } from "../../../engine/language/json.ts";
import type { TableListing } from "../../../host/api/debug.ts";
import { catalog } from "../../../nodes/catalog.ts";
import { host } from "../../host/client.ts";
import { currentAgent, useEditor } from "../../store/editor.ts";
import { type RunningNode, runningNode } from "../../store/instances.ts";
import { fieldsOf } from "../model/shape.ts";
import { tablesMadeBy } from "./sql-text.ts";

/** Long enough to write a query on one connection, and short enough to see a table that was just made. */
const FRESH_MS = 15_000;
const SHARED = "shared:";

let last: { key: string; until: number; listing: Promise<TableListing> } | undefined;

/** With the settings that it runs with. `form` is a node's name, or that of a shared connection's form. */
export function nodeOfForm(form: string): FlowNode | undefined {
  const { flow } = useEditor.getState();
  if (form.startsWith(SHARED)) return own(flow.connections, form.slice(SHARED.length));
  const node = own(currentAgent().nodes, form);
  return node && withShared(node, flow);
}

function placeOf(name: string, connection: FlowNode): { flow: Flow } & RunningNode {
  const { flow, agent } = useEditor.getState();
  if (!name.startsWith(SHARED)) return { flow, ...runningNode(agent, name) };
  const node = name.slice(SHARED.length);
  return {
    flow: { version: flow.version, agents: { shared: { nodes: { [node]: connection } } } },
    agent: "shared",
    node,
  };
}

function listingOf(name: string, connection: FlowNode, settings: unknown): Promise<TableListing> {
  const place = placeOf(name, connection);
  const key = stringifyJson([useEditor.getState().opened, place.agent, place.node, settings]);
  if (last?.key === key && last.until > Date.now()) return last.listing;
  const listing = host.call("debug.tables", place).catch((): TableListing => ({ state: "unreachable" }));
  const entry = { key, until: Number.POSITIVE_INFINITY, listing };
  last = entry;
  void listing.then(({ state }) => {
    // Asking again costs nothing before the review, which may come at any moment.
    entry.until = state === "unreviewed" ? 0 : Date.now() + FRESH_MS;
  });
  return listing;
}

/** Those that exist, and those that the connection's own SQL will make once it runs. */
export async function knownTables(form: string): Promise<{ state: TableListing["state"]; tables: TableNames[] }> {
  const node = nodeOfForm(form);
  const name = catalog.get(`${node?.type}`)?.kind === "sink" ? `${[node?.connection].flat()[0]}` : form;
  const connection = nodeOfForm(name);
  const spec = connection && catalog.get(connection.type);
  if (!connection || !spec) return { state: "unreachable", tables: [] };
  const listing = await listingOf(name, connection, onlyToConnect(settingsOf(connection), spec.settings));
  const listed = listing.state === "listed" ? listing.tables : [];
  const made = Object.entries(fieldsOf(spec.settings))
    .flatMap(([setting, { info }]) => (info.holds === "sql" ? [connection[setting] ?? []].flat() : []))
    .flatMap((sql) => tablesMadeBy(`${sql}`))
    .filter((table) => !listed.some((other) => other.name.toLowerCase() === table.name.toLowerCase()));
  return { state: listing.state, tables: [...listed, ...made] };
}
