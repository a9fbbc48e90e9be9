/** The host's side of the Values tab. */
import type { Flow } from "../../engine/flow/model.ts";
import type { FlowValues, NodeValues, ValueAccess } from "../../engine/flow/values.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import { isRecord } from "../../engine/language/json.ts";
import { strayProblem } from "../../engine/runtime/state/queues/strays.ts";
import type { Handlers } from "../api/method.ts";
import { HostError } from "../api/protocol.ts";
import type { Owner, OwnerSummary, valuesMethods } from "../api/values.ts";
import { createRedactor } from "../debug/present.ts";
import type { Document } from "../documents/document.ts";
import type { Runs } from "./runs.ts";
import { ValueRows } from "./value-rows.ts";

/** Building a redactor walks the whole flow, which is too much for each poll of a large one. */
const REDACTOR_MS = 3000;

function summaryOf({ agent, node, persists, isOrphan, state, keys, newest }: NodeValues): OwnerSummary {
  const held =
    keys === undefined
      ? { kind: "values" as const, count: Object.keys(state ?? {}).length }
      : { kind: "keys" as const, count: keys, listed: newest?.length };
  return { owner: { agent, node }, persists, isOrphan, ...held };
}

function rowsOf({ shared, nodes }: FlowValues, owner: Owner, known: Redactor): ValueRows {
  if (owner === "shared") return new ValueRows(shared.values, known);
  const found = nodes.find(({ agent, node }) => agent === owner.agent && node === owner.node);
  return new ValueRows(found?.state ?? {}, known, found?.newest);
}

export function valuesHandlers(document: () => Document, runs: Runs): Handlers<typeof valuesMethods> {
  let last: { flow: Flow; run: unknown; time: number; known: Redactor } | undefined;
  const knownNow = async (): Promise<Redactor> => {
    const { flow, secrets } = document();
    const run = runs.active && runs.running;
    if (!last || !run || last.run !== run || last.flow !== flow || Date.now() - last.time > REDACTOR_MS) {
      const known = createRedactor(flow, await secrets.values()).including(await secrets.redactor(flow));
      last = { flow, run, time: Date.now(), known };
    }
    return last.known.including(runs.running?.redactor).including(runs.console.secrets);
  };
  const withRows = async <T>(
    owner: Owner,
    use: (rows: ValueRows, values: ValueAccess, all: FlowValues) => T | Promise<T>,
  ): Promise<T> => {
    const known = await knownNow();
    return runs.withValues(async (values) => {
      const all = values.list();
      return use(rowsOf(all, owner, known), values, all);
    });
  };
  return {
    "values.read": ({ owner, open, filter }) =>
      withRows(owner, (rows, _values, { shared: { values, persists }, nodes }) => {
        const isLive = runs.active;
        // Otherwise these would be the initial values, passing for stored ones.
        const exists = isLive || persists;
        const shared: OwnerSummary = {
          owner: "shared",
          kind: "values",
          persists,
          count: exists ? Object.keys(values).length : 0,
        };
        return {
          isLive,
          owners: [shared, ...nodes.map(summaryOf)],
          rows: exists || owner !== "shared" ? rows.list(open, filter) : [],
        };
      }),
    async "values.queues"() {
      const { hide } = await knownNow();
      const { isLive, queues, strays } = await runs.queues();
      const hidden = <T extends { name: string }>(queue: T): T => ({ ...queue, name: hide(queue.name) });
      return { isLive, queues: queues.map(hidden), problems: strays.map(hidden).map(strayProblem) };
    },
    "values.get": ({ owner, path }) => withRows(owner, (rows) => rows.whole(path)),
    "values.set": ({ owner, path, value }) =>
      withRows(owner, (rows, values) => values.set(owner, rows.find(path).steps, value)),
    "values.add": ({ owner, path, key, value }) =>
      withRows(owner, (rows, values) => {
        const { steps, value: holder } = rows.find(path);
        if (Array.isArray(holder) && key === undefined) return values.set(owner, [...steps, holder.length], value);
        if (!isRecord(holder) || key === undefined) throw new HostError("That value has changed. Try again.");
        if (Object.hasOwn(holder, key)) throw new HostError(`Choose another name: "${key}" is taken.`);
        return values.set(owner, [...steps, key], value);
      }),
    "values.clear": ({ owner }) => runs.withValues((values) => values.clear(owner)),
    "values.renamed": ({ id, renames }) => (id === document().id ? runs.noteRenames(renames) : undefined),
  };
}
