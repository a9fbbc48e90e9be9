/** Keeps failed messages with their nodes through renames, so that they can still be retried. */
import { existsSync } from "node:fs";
import { counted } from "../../base/counted.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import type { ConnectorContext } from "../../contracts/connector.ts";
import type { Flow } from "../../flow/model.ts";
import type { Catalog } from "../../flow/spec/spec.ts";
import type { Rename } from "../../flow/values.ts";
import { isRecord } from "../../language/json.ts";
import type { FailedStore } from "./failed-store.ts";
import { keyOf } from "./memory/owner.ts";
import { findRenames, type KnownNode, withReusedNames } from "./memory/renames.ts";
import { stateFile } from "./state-file.ts";
import { Surroundings } from "./surroundings.ts";

const VERSION = 1;
const FILES_AT_ONCE = 16;

/** Resolves to how many messages have a source with another name now. */
export async function renameInFailed(store: FailedStore, renames: readonly Rename[]): Promise<number> {
  const names = new Map(renames.map(({ from, to }) => [keyOf(from), to]));
  let moved = 0;
  const follow = async (id: string): Promise<void> => {
    // A damaged one cannot be retried under any name.
    const failed = await store.read(id).catch(() => undefined);
    if (!failed) return;
    const [source, at] = [failed.source, failed.node].map((node) => names.get(keyOf({ agent: failed.agent, node })));
    const agent = source?.agent ?? failed.agent;
    const renamed = { agent, source: source?.node ?? failed.source, node: at?.agent === agent ? at.node : failed.node };
    if (source) moved++;
    if (source || renamed.node !== failed.node) await store.write([{ ...failed, ...renamed }], true);
  };
  const ids = renames.length > 0 ? await store.ids() : [];
  for (let at = 0; at < ids.length; at += FILES_AT_ONCE)
    await Promise.all(ids.slice(at, at + FILES_AT_ONCE).map(follow));
  return moved;
}

/**
 * The steps behind a source do not count, since the edit that renames it may well be the one that fixes them. Where it
 * sends does: a retry must not go to another destination than the message was meant for.
 */
function nodesOf({ agents }: Flow, catalog: Catalog): KnownNode[] {
  return Object.entries(agents).flatMap(([agent, version]) => {
    const around = new Surroundings(version, catalog);
    return Object.entries(version.nodes).map(([node, { type }]) => {
      const spec = catalog.get(type);
      const isQueue = spec?.kind === "connection" && spec.innerQueue;
      const isSource = spec?.kind === "connection" || (spec?.kind === "filter" && spec.keepsState);
      const itself = isQueue ? around.before(node) : around.of([node]);
      return { agent, node, fingerprint: `${itself} ${isSource ? around.destinations(node) : ""}` };
    });
  });
}

/** While there are failed messages, a note beside them says what each node of the flow was when it last ran. */
export class FailedNames {
  private readonly note: ConnectorContext["state"];
  /** Writes the note for the running version, unless that has been done. */
  private save: (() => Promise<void>) | undefined;

  constructor(
    private readonly store: FailedStore,
    private readonly log: Log,
  ) {
    this.note = stateFile(`${store.folder}.nodes`);
    store.beforeWrite = async () => this.save?.();
  }

  /** For each version of the whole flow, expanded. Whoever has `announced` a rename moves its messages. Never throws. */
  async follow(flow: Flow, catalog: Catalog, announced: readonly Rename[]): Promise<void> {
    this.save = undefined;
    const hasMessages = existsSync(this.store.folder) && (await this.store.ids().catch(() => [])).length > 0;
    if (!hasMessages) {
      this.save = () => this.write(nodesOf(flow, catalog));
      return;
    }
    const [before, now] = [await this.read(), nodesOf(flow, catalog)];
    const lacking = (some: readonly KnownNode[], others: readonly KnownNode[], told: readonly Rename[]) => {
      const names = new Set([...others, ...told.flatMap(({ from, to }) => [from, to])].map(keyOf));
      return some.filter((one) => !names.has(keyOf(one)));
    };
    const found = findRenames(lacking(before, now, announced), lacking(now, before, announced));
    const renames = withReusedNames(found, lacking(before, [], announced), lacking(now, [], announced));
    try {
      const moved = await renameInFailed(this.store, renames);
      if (moved > 0) this.log.info(`A renamed source has kept its ${counted(moved, "failed message")}.`);
    } catch (error) {
      this.log.warn(`The failed messages of a renamed node still have its old name. ${messageOf(error)}`);
      return;
    }
    // One that has gone may come back under another name, as when its agent is cut out and pasted in again.
    const after = [...now, ...lacking(before, now, [...announced, ...renames])];
    if (JSON.stringify(after) !== JSON.stringify(before)) await this.write(after);
  }

  private async read(): Promise<KnownNode[]> {
    const value = await this.note.read().catch(() => undefined);
    const nodes = isRecord(value) && value.version === VERSION && Array.isArray(value.nodes) ? value.nodes : [];
    return nodes.filter(isRecord) as unknown as KnownNode[];
  }

  /** Without the note only a rename is missed, so a failure to write it must not hold up a message. */
  private write(nodes: readonly KnownNode[]): Promise<void> {
    this.save = undefined;
    return this.note.write({ version: VERSION, nodes }, { secret: true }).catch(() => {});
  }
}
