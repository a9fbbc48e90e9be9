/** The tables behind a connection, for completion in the editor. */

import { finishesWithin } from "../../base/clock.ts";
import { type Agent, own } from "../../flow/model.ts";
import { onlyToConnect } from "../../flow/spec/only-to-connect.ts";
import type { TableNames } from "../../flow/table-names.ts";
import { Redactor } from "../../flow/variables/redactor.ts";
import type { RunOptions } from "../compile/options.ts";
import { loneConnector } from "./lone-connector.ts";

const LISTING_MS = 20_000;

/** Undefined where they cannot be had. "Test connection" says why. */
export async function listTables(
  agentName: string,
  agent: Agent,
  name: string,
  options: RunOptions,
): Promise<TableNames[] | undefined> {
  const node = own(agent.nodes, name);
  const spec = node && options.catalog.get(node.type);
  if (!node || !spec) return undefined;
  const nodes = { [name]: onlyToConnect(node, spec.settings) };
  const connector = await loneConnector(agentName, { nodes }, name, options, new Redactor());
  if (typeof connector === "string" || !connector.tables) return undefined;
  const aborter = new AbortController();
  const listing = connector.tables(aborter.signal).catch(() => undefined);
  try {
    return (await finishesWithin(LISTING_MS, listing)) ? await listing : undefined;
  } finally {
    aborter.abort();
  }
}
