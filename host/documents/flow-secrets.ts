import { type Flow, own } from "../../engine/flow/model.ts";
import { mapStrings } from "../../engine/flow/spec/schema-walk.ts";
import { rewrite } from "../../engine/flow/variable-syntax.ts";
import { Redactor } from "../../engine/flow/variables/redactor.ts";
import { liftSecrets } from "../../engine/flow/variables/secrets.ts";
import { type Values, variablesOf } from "../../engine/flow/variables/variables.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { SecretsInfo, VariableValue } from "../api/secrets.ts";
import type { Entry, SecretStore, StoredEnvironment } from "../stores/secret-store.ts";
import type { Environments } from "./environments.ts";
import { alwaysSecret, namesIn, secretPartsOf, secretsAmong, standInFor } from "./secrecy.ts";

/** These describe the machine's network, not where a flow runs. */
const OF_MACHINE = /^(https?|no)_proxy$/i;

/**
 * The values of one document's variables. Whether one is secret is stored with it, and can only become stricter,
 * so no edit of the flow reveals a value.
 */
export class FlowSecrets {
  constructor(
    private readonly store: SecretStore,
    private readonly environments: Environments,
    private readonly ofProcess: Values,
  ) {}

  async info(): Promise<SecretsInfo> {
    const [current, all] = [await this.environments.get(), await this.environments.all()];
    return {
      environment: current.name,
      environments: [...new Set([...all, current].map(({ name }) => name))],
      names: Object.keys(this.store.valuesOf(current)).sort(),
      ...this.store.storageOf(current),
    };
  }

  /** The process's variables belong to the default environment, in which what was set for this flow comes first. */
  async values(environment?: string): Promise<Values> {
    const found = await this.environments.get(environment);
    const inherited = Object.entries(this.ofProcess).filter(([name]) => found.isDefault || OF_MACHINE.test(name));
    return { ...Object.fromEntries(inherited), ...this.store.valuesOf(found) };
  }

  /** For the review: `values`, with a stand-in for each stored secret. */
  async shownValues(): Promise<Values> {
    const standIns = (await this.secrets()).map(([name, value]) => [name, value && standInFor(name, value)]);
    return { ...(await this.values()), ...Object.fromEntries(standIns) };
  }

  /** Knows the stored secrets that a flow names, even in a setting that is not meant for one. */
  async redactor(flow: Flow): Promise<Redactor> {
    const redactor = new Redactor();
    const secrets = await this.secrets();
    const named = secrets.length > 0 ? namesIn(flow) : undefined;
    for (const [name, value] of secrets)
      if (named?.has(name)) for (const part of secretPartsOf(name, value)) redactor.add(part);
    return redactor;
  }

  async variables(flow: Flow, environment?: string): Promise<VariableValue[]> {
    const [found, all] = [await this.environments.get(environment), await this.values(environment)];
    const stored = this.store.valuesOf(found);
    const [secret, always] = [secretsAmong(stored, flow), alwaysSecret(flow)];
    const used = variablesOf(flow, catalog);
    const unused = Object.keys(stored)
      .filter((name) => !used.some((variable) => variable.name === name))
      .sort()
      .map((name) => ({ name, required: false, uses: [] }));
    return [...used, ...unused].map(({ name, required, uses }) => {
      const value = own(stored, name);
      const unstored = own(all, name) !== undefined ? "environment" : required ? "unset" : "default";
      return {
        name,
        required,
        uses,
        source: value === undefined ? unstored : "secrets",
        alwaysSecret: always.has(name),
        value: own(found.values, name)?.secret === false && !secret.has(name) ? value : undefined,
      };
    });
  }

  /** They are secrets, but for those of `readable.names` that nothing in `readable.flow` makes one. */
  async set(
    values: Record<string, string>,
    { environment, readable }: { environment?: string; readable?: { flow: Flow; names: readonly string[] } } = {},
  ): Promise<void> {
    if (Object.keys(values).length === 0) return;
    const secret = readable && secretsAmong(values, readable.flow, await this.values(environment));
    const isSecret = (name: string): boolean => !readable?.names.includes(name) || secret?.has(name) !== false;
    await this.environments.changeValues(environment, (old) =>
      Object.fromEntries([
        ...Object.entries(old).map(([name, stored]): [string, Entry] => [
          name,
          "plain" in stored ? this.store.seal(stored.plain, stored.secret) : stored,
        ]),
        ...Object.entries(values).map(([name, value]) => [name, this.store.seal(value, isSecret(name))]),
      ]),
    );
  }

  remove(name: string, environment?: string): Promise<void> {
    return this.environments.changeValues(environment, ({ [name]: _removed, ...others }) => others);
  }

  /**
   * Marks the values that `flow` uses as secrets. Those from before there were marks are judged once, here: one becomes
   * readable only if the flow `isTrusted`, and names it in plain settings alone.
   */
  async mark(flow: Flow, isTrusted = false): Promise<void> {
    for (const environment of await this.environments.all()) {
      const marks = this.marksFor(environment, flow, isTrusted);
      if (marks.size === 0) continue;
      await this.environments.changeValues(environment.name, (old) =>
        Object.fromEntries(
          Object.entries(old).map(([name, entry]) => [
            name,
            { ...entry, secret: entry.secret || (marks.get(name) ?? entry.secret) },
          ]),
        ),
      );
    }
  }

  /** Stores the secrets that come with a flow. One whose name is in use gets another, in the flow too. */
  async adopt(
    flow: Flow,
    secrets: Record<string, string>,
    taken: readonly string[],
  ): Promise<{ flow: Flow; names: string[] }> {
    const used = new Set([...taken, ...(await this.info()).names]);
    const renamed = new Map<string, string>();
    for (const name of Object.keys(secrets)) {
      let free = name;
      for (let count = 2; used.has(free) || (free !== name && Object.hasOwn(secrets, free)); count++)
        free = `${name}_${count}`;
      used.add(free);
      renamed.set(name, free);
    }
    if (renamed.size === 0) return { flow, names: [] };
    await this.set(Object.fromEntries(Object.entries(secrets).map(([name, value]) => [renamed.get(name), value])));
    const rename = (text: string): string =>
      rewrite(
        text,
        ({ name, start, end }) => text.slice(start, end).replace(name, renamed.get(name) ?? name),
        (run) => run,
      );
    return { flow: mapStrings(flow, rename) as Flow, names: [...renamed.values()] };
  }

  /**
   * Moves the secrets that are written in a flow to the store. A secret gets the same name each time,
   * and never one that has another value or is `taken`.
   */
  async lift(flow: Flow, taken: readonly string[] = []): Promise<{ flow: Flow; names: string[] }> {
    const known = await this.values();
    const avoided = new Set(taken);
    for (;;) {
      const lifted = liftSecrets(flow, catalog, avoided);
      const entries = Object.entries(lifted.secrets);
      const clashes = entries.filter(([name, value]) => !avoided.has(name) && (own(known, name) ?? value) !== value);
      for (const [name] of clashes) avoided.add(name);
      if (clashes.length > 0) continue;
      await this.set(Object.fromEntries(entries.filter(([name]) => own(known, name) === undefined)));
      return { flow: lifted.flow, names: Object.keys(lifted.secrets) };
    }
  }

  private marksFor(environment: StoredEnvironment, flow: Flow, isTrusted: boolean): Map<string, boolean> {
    const open = Object.entries(environment.values).filter(([, { secret }]) => !secret);
    if (open.length === 0) return new Map();
    // One that the keychain cannot open is judged by its name and place now, and by its content once it can.
    const values = { ...Object.fromEntries(open.map(([name]) => [name, ""])), ...this.store.valuesOf(environment) };
    const [secret, named] = [secretsAmong(values, flow), namesIn(flow)];
    return new Map(
      open.flatMap(([name, entry]): [string, boolean][] => {
        const mark = secret.has(name) || (entry.secret ?? !(isTrusted && named.has(name)));
        return mark === entry.secret ? [] : [[name, mark]];
      }),
    );
  }

  private async secrets(): Promise<[name: string, value: string][]> {
    const current = await this.environments.get();
    return Object.entries(this.store.valuesOf(current)).filter(([name]) => own(current.values, name)?.secret !== false);
  }
}
