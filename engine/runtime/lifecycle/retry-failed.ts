/** Sends failed messages through a running flow again, from their source. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../base/errors.ts";
import type { Failure } from "../../contracts/connector.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { Format } from "../../language/formats.ts";
import type { Message } from "../../language/message.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";
import { fromFailedMessage } from "../state/failed-message.ts";
import { Locked } from "../state/locks.ts";
import type { RunningAgent } from "./agent.ts";
import type { RunningFlow } from "./flow.ts";

const POLL_MS = 20;

export interface Retry {
  agent: string;
  source: string;
  port?: string;
  /** Where it failed, if that is known. */
  node: string | undefined;
  /** For the log. */
  id: string;
  /** Given the source's settings. */
  message(format: Format, maxBytes: number): Message;
  /** Called once it has settled. Until then the message must stay where it is kept. */
  settled(failure: Failure | undefined): Promise<unknown>;
}

export interface RetryResult {
  delivered: number;
  /** Those that ended well with nothing sent, as when no guard matches. */
  dropped: number;
  failed: number;
  /** How many were left as they are, by the reason. */
  skipped: Map<string, number>;
}

/** A string among the `retries` is the reason why one could not be tried. Resolves once all have settled, or the flow has stopped. */
export async function retry(
  flow: RunningFlow,
  retries: AsyncIterable<Retry | string> | Iterable<Retry | string>,
): Promise<RetryResult> {
  const result: RetryResult = { delivered: 0, dropped: 0, failed: 0, skipped: new Map() };
  const skip = (reason: string): unknown => result.skipped.set(reason, (result.skipped.get(reason) ?? 0) + 1);
  const open = new Map<Retry, RunningAgent>();
  let recording: Promise<unknown> = Promise.resolve();
  const letEnd = [...flow.agents.values()].map((agent) => agent.keepRunning());
  try {
    for await (const item of retries) {
      if (typeof item === "string") {
        skip(item);
        continue;
      }
      const { source, port = MAIN_PORT } = item;
      const agent = flow.agents.get(item.agent);
      // A source is also full while the store is, and then only a retry makes room. So one may always go.
      while (open.size > 0 && agent?.connection(source)?.source.full) await sleep(POLL_MS);
      const connection = agent?.connection(source) ?? agent?.keeps.of(source);
      if (agent?.state !== "running") skip(`The agent ${item.agent} is not running.`);
      else if (!connection) skip(`Enable ${item.agent}/${source}, or give that name to the connection that read it.`);
      else if (agent.isIdleSink(item.node ?? ""))
        skip(`Enable and wire ${item.agent}/${item.node}, the sink that it failed at, or delete that sink.`);
      else if (![port, "done"].some((name) => connection.outputs.port(name).wired))
        skip(`No wire leaves ${item.agent}/${source}.`);
      else {
        const owner: ReceiptOwner = {
          needsStoring: () => false,
          placeOf: () => `retry of ${item.id}`,
          settle(_receipt, failure, hadSend) {
            open.delete(item);
            result[failure ? "failed" : hadSend ? "delivered" : "dropped"]++;
            recording = recording
              .then(() => item.settled(failure))
              .catch((error: unknown) =>
                connection.log.warn(`The result of retrying ${item.id} was not recorded. ${messageOf(error)}`),
              );
          },
        };
        open.set(item, agent);
        connection.admit(item.message(connection.source.format, connection.maxBytes), port, owner, item);
      }
    }
  } finally {
    for (const release of letEnd) release();
  }
  while ([...open.values()].some((agent) => agent.state !== "stopped")) await sleep(POLL_MS);
  for (const _ of open) skip("The agent stopped first.");
  await recording;
  return result;
}

/** Retries the stored messages with these ids, or all that are there now. One is removed once it has ended well. */
export function retryFailed(flow: RunningFlow, ids?: readonly string[], store = flow.failed): Promise<RetryResult> {
  const { locks } = flow;
  const unlocks = new Map<string, (() => void) | undefined>();
  /** Replicas share the store, and only one may retry an agent's messages at a time. */
  const claim = async (agent: string): Promise<boolean> => {
    if (!unlocks.has(agent)) {
      const taking = locks.take(join(store.folder, encodeURIComponent(agent)));
      unlocks.set(
        agent,
        await taking.catch((error: unknown) => (error instanceof Locked ? undefined : Promise.reject(error))),
      );
    }
    return unlocks.get(agent) !== undefined;
  };
  async function* stored(): AsyncIterable<Retry | string> {
    for (const id of ids ?? (await store.ids())) {
      // Read again once claimed, since another process may have retried it just before.
      let failed = await store.read(id).catch(messageOf);
      if (typeof failed === "object" && flow.agents.has(failed.agent) && !unlocks.has(failed.agent)) {
        await claim(failed.agent);
        failed = await store.read(id).catch(messageOf);
      }
      if (failed === undefined) continue;
      if (typeof failed === "string") yield failed;
      else if (failed.partial) yield "It could not be read as a message, so only its start was stored.";
      else if (flow.agents.has(failed.agent) && !(await claim(failed.agent))) yield "Another process is retrying them.";
      else {
        const { agent, source, port, node, secrets = [] } = failed;
        // The flow may have other secrets by now.
        for (const secret of secrets) flow.redactor.addRenewed("retried", secret);
        const settled = async (failure: Failure | undefined): Promise<unknown> => {
          // One that was dropped meanwhile stays dropped.
          const current = failure && (await store.read(id));
          return current
            ? store.write([{ ...current, ...failure, time: new Date().toISOString() }], true)
            : store.remove([id]);
        };
        yield { id, agent, source, port, node, message: (...source) => fromFailedMessage(failed, ...source), settled };
      }
    }
  }
  return retry(flow, stored()).finally(() => {
    for (const unlock of unlocks.values()) unlock?.();
  });
}
