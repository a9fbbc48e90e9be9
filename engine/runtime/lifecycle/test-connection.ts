/** "Test connection": connects once, reads nothing, sends nothing, and closes. */

import { finishesWithin } from "../../base/clock.ts";
import { ConnectionError, type Diagnosis, diagnose } from "../../contracts/connection-error.ts";
import type { Connector } from "../../contracts/connector.ts";
import type { Agent } from "../../flow/model.ts";
import { Redactor } from "../../flow/variables/redactor.ts";
import type { RunOptions } from "../compile/options.ts";
import { loneConnector } from "./lone-connector.ts";

const PROBE_MS = 20_000;

export type ConnectionTestResult = { ok: true; detail: string } | { ok: false; diagnosis: Diagnosis; detail: string };

async function connectOnce(connector: Connector, signal: AbortSignal): Promise<string> {
  if (connector.probe) return connector.probe(signal);
  const ignore = (): void => {};
  const session = await new Promise<Awaited<ReturnType<Connector["connect"]>>>((resolve, lost) => {
    const link = {
      signal,
      isFirst: false,
      wired: () => false,
      receive: ignore,
      reject: ignore,
      overflow: ignore,
      windowChanged: ignore,
      ended: ignore,
      blocked: ignore,
      lost,
    };
    connector.connect(link).then(resolve, lost);
  });
  await session.close();
  return "Connected.";
}

export async function testConnection(
  agentName: string,
  agent: Agent,
  name: string,
  options: RunOptions,
): Promise<ConnectionTestResult> {
  const redactor = new Redactor();
  const connector = await loneConnector(agentName, agent, name, options, redactor);
  if (typeof connector === "string") return { ok: false, diagnosis: "settings", detail: connector };
  const aborter = new AbortController();
  try {
    const attempt = connectOnce(connector, aborter.signal);
    if (await finishesWithin(PROBE_MS, attempt)) return { ok: true, detail: redactor.hide(await attempt) };
    throw new ConnectionError("timeout", "There was no answer in time. Check the address and the firewall.");
  } catch (error) {
    const { diagnosis, message } = diagnose(error);
    return { ok: false, diagnosis, detail: redactor.hide(message) };
  } finally {
    aborter.abort();
  }
}
