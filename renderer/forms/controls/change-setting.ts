import { own } from "../../../engine/flow/model.ts";
import { edit, useEditor } from "../../store/editor.ts";
import { sheetOf, withSheet } from "../../store/sheets.ts";
import { catalog } from "../../store/specs.ts";
import { toastError } from "../../ui/kit.ts";
import { liftSetting } from "../../variables/lift.ts";
import { refreshSecrets, storeSecrets, useSecrets } from "../../variables/secrets.ts";
import { followPorts } from "../model/follow-ports.ts";
import { withSetting } from "./setting.tsx";

/** A draft may be committed as its field goes away, when another tab or flow is already open. */
export interface NodePlace {
  opened: number;
  agent: string;
  node: string;
}

/** The names count as set at once, so that a Run in the same moment does not ask for them. */
export function saveSecrets(secrets: Record<string, string>): void {
  if (Object.keys(secrets).length === 0) return;
  useSecrets.setState(({ names }) => ({ names: [...new Set([...names, ...Object.keys(secrets)])] }));
  storeSecrets(secrets).catch((error: unknown) => {
    toastError(error);
    return refreshSecrets();
  });
}

/** The one way from a form into the flow. Secrets are taken out here, so the flow and its history never hold one. */
export function changeSetting(place: NodePlace, setting: string, typed: unknown): void {
  const { flow, opened } = useEditor.getState();
  const agent = sheetOf(flow, place.agent);
  const node = own(agent?.nodes, place.node);
  if (!agent || !node || opened !== place.opened) return;
  const change = { name: place.node, node, setting, value: typed };
  const { value, secrets } = liftSetting(change, flow, catalog, useSecrets.getState().names);
  saveSecrets(secrets);
  if (value === own(node, setting)) return;
  const nodes = { ...agent.nodes, [place.node]: withSetting(node, setting, value) };
  const [changed, schema] = [{ ...agent, nodes }, catalog.get(node.type)?.settings];
  const next = schema ? followPorts(changed, place.node, node, schema) : changed;
  // A change of wires is an undo step of its own.
  const coalesce = next === changed ? JSON.stringify([place.agent, place.node, setting]) : undefined;
  edit(() => withSheet(flow, place.agent, next), { coalesce });
}

/** The same for a shared connection. */
export function changeSharedSetting(place: { opened: number; name: string }, setting: string, typed: unknown): void {
  const { flow, opened } = useEditor.getState();
  const { name } = place;
  const node = own(flow.connections, name);
  if (!node || opened !== place.opened) return;
  const { value, secrets } = liftSetting(
    { name, node, setting, value: typed },
    flow,
    catalog,
    useSecrets.getState().names,
  );
  saveSecrets(secrets);
  if (value === own(node, setting)) return;
  const connections = { ...flow.connections, [name]: withSetting(node, setting, value) };
  edit(() => ({ ...flow, connections }), { coalesce: JSON.stringify([name, setting]) });
}
