import type { Settings } from "../../engine/flow/model.ts";
import {
  type ConnectionTestResult,
  testConnection as connectOnce,
} from "../../engine/runtime/lifecycle/test-connection.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { tempDir } from "./temp.ts";

/** What the editor's "Test connection" finds, for a node named after its type. */
export function testConnection(
  type: string,
  settings: Settings,
  { agent = "test", dir = tempDir("probe") } = {},
): Promise<ConnectionTestResult> {
  const options = { catalog, load: loadNodeType, dir, variables: {}, log: { debug: false, write: () => {} } };
  return connectOnce(agent, { nodes: { [type]: { type, ...settings } } }, type, { ...options, allowCommands: true });
}
