/** `swarmwire failed`, a bundle's `--failed`, and `--retry-failed`. */

import { once } from "node:events";
import { dirname, resolve } from "node:path";
import { messageOf } from "../../engine/base/errors.ts";
import type { Log } from "../../engine/base/log.ts";
import { FlowError } from "../../engine/base/problem.ts";
import type { Catalog } from "../../engine/flow/spec/spec.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import { redactorOf } from "../../engine/flow/variables/variables.ts";
import { guessedText } from "../../engine/language/charset.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import type { FailedMessage } from "../../engine/runtime/state/failed-message.ts";
import { FailedStore } from "../../engine/runtime/state/failed-store.ts";
import { flowNameOf, type StateLocation } from "../../engine/runtime/state/state-folder.ts";
import { MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { type FlowFile, readVariables } from "../files/user-file.ts";
import { count, EXIT, printLines, printProblems } from "../process/program.ts";
import type { FailedFlags } from "./flags.ts";

const MAX_SHOWN = 200;

export function locationOf(
  file: string,
  { dir, environment }: Pick<FailedFlags, "dir" | "environment">,
): StateLocation {
  return { dir: resolve(dir ?? dirname(file)), name: flowNameOf(file), environment };
}

function hidden({ secrets, ...failed }: FailedMessage, known: Redactor): FailedMessage {
  const { headers, vars, raw, base64, data, xml, error } = failed;
  const content = { headers, vars, raw, base64, data, xml, error };
  const shown = new MessageRedactor(known, [{ ...content, secrets }]).hideMessage(content);
  return { ...failed, ...shown };
}

function describe({ id, time, agent, source, node, error, raw, base64 = "", partial }: FailedMessage): string[] {
  const bytes = Buffer.from(base64, "base64");
  const content = raw ?? guessedText(bytes) ?? `${bytes.length} bytes that are not text`;
  const shown =
    content.length > MAX_SHOWN ? `${content.slice(0, MAX_SHOWN)}... (${content.length} characters)` : content;
  return [
    `${id}  ${time}  ${agent}: from ${source}, at ${node}`,
    `  ${error}`,
    `  ${partial ? "Its start" : "Message"}: ${shown}`,
    "",
  ];
}

async function drop(
  store: FailedStore,
  wanted: readonly string[],
  agents: readonly string[] | undefined,
): Promise<number> {
  const stored = await store.ids();
  const unknown = wanted.find((id) => id !== "all" && !stored.includes(id));
  if (unknown !== undefined) {
    throw FlowError.of(`There is no failed message ${JSON.stringify(unknown)}.`, "List them to see their ids.", {
      file: store.folder,
    });
  }
  const ids: string[] = [];
  for (const id of wanted.includes("all") ? stored : new Set(wanted)) {
    if (!agents || agents.includes((await store.read(id))?.agent ?? "")) ids.push(id);
  }
  await store.remove(ids);
  printLines(process.stderr, [`Dropped ${count(ids.length, "failed message")}.`]);
  return EXIT.done;
}

export async function failedCommand({ file, flow }: FlowFile, flags: FailedFlags, catalog: Catalog): Promise<number> {
  const store = new FailedStore(locationOf(file, flags));
  if (flags.drop) return drop(store, flags.drop, flags.agent);
  const known = redactorOf(flow, catalog, await readVariables(flags.envFile));
  let [listed, damaged] = [0, 0];
  for (const id of await store.ids()) {
    const failed = await store.read(id).catch((error: unknown) => {
      if (!(error instanceof FlowError)) throw error;
      printProblems(process.stderr, error.problems);
      damaged++;
    });
    if (!failed || (flags.agent && !flags.agent.includes(failed.agent))) continue;
    const shown = hidden(failed, known);
    printLines(process.stdout, flags.json ? [stringifyJson(shown)] : describe(shown));
    listed++;
    if (process.stdout.writableNeedDrain && !(await once(process.stdout, "drain").catch(() => false))) break;
  }
  const summary =
    listed === 0
      ? `No failed messages in ${store.folder}.`
      : `${count(listed, "failed message")} in ${store.folder}. Run with --retry-failed to send them again.`;
  if (!flags.json) printLines(process.stdout, [summary]);
  return damaged > 0 ? EXIT.failures : EXIT.done;
}

export async function retryAndReport(flow: RunningFlow, log: Log): Promise<void> {
  try {
    const { delivered, dropped, failed, skipped } = await retryFailed(flow);
    const unsent = dropped > 0 ? `${dropped} reached no sink, ` : "";
    const total = count(delivered + dropped + failed, "failed message");
    log.info(`Retried ${total}: ${delivered} delivered, ${unsent}${failed} failed again.`);
    for (const [reason, amount] of skipped) log.warn(`Left ${count(amount, "failed message")} in the store. ${reason}`);
  } catch (error) {
    log.error(`The failed messages in ${flow.failed.folder} cannot be retried. ${messageOf(error)}`);
  }
}
