import { access } from "node:fs/promises";
import { isAbsolute } from "node:path";
import { HostError } from "../api/protocol.ts";
import { whyNotEnvironment } from "../api/secrets.ts";
import { unlessMissing } from "../disk/real-path.ts";
import { isEmpty, type Scope, type SecretStore, type StoredEnvironment } from "../stores/secret-store.ts";

type Entries = StoredEnvironment["values"];

async function isGone(path: string): Promise<boolean> {
  return isAbsolute(path) && (await unlessMissing(access(path).then(() => true)).catch(() => true)) === undefined;
}

function mapEach(scope: Scope, change: (one: StoredEnvironment) => StoredEnvironment): Scope {
  const [first, ...others] = scope.environments;
  return { ...scope, environments: [change(first), ...others.map(change)] };
}

function existing(scope: Scope, name: string): StoredEnvironment {
  const found = scope.environments.find((one) => one.name === name);
  if (!found) throw new HostError(`There is no environment "${name}". Another window may have renamed or deleted it.`);
  return found;
}

function refuseName(name: string, others: readonly StoredEnvironment[]): void {
  const taken = others.map((one) => one.name);
  const reason = whyNotEnvironment(name, taken);
  if (reason) throw new HostError(reason);
}

/** One document's environments, and which of them its window works in. */
export class Environments {
  /** Undefined for the default one. Another window that switches does not change it. */
  current: string | undefined;

  constructor(
    private readonly store: SecretStore,
    private key: string,
    private digest: string | undefined,
  ) {}

  /** Goes back to the environment that was chosen last. A file that has been moved gets what it had before. */
  async open(): Promise<void> {
    const stored = await this.store.read(this.key);
    const scope = (isEmpty(stored) && (await this.ofMovedFile())) || stored;
    this.current = scope.environments.slice(1).find(({ name }) => name === scope.current)?.name;
    if (scope !== stored) await this.change(() => scope);
    else await this.stamp();
  }

  /** The flow has been saved. Under another name, the old file keeps its environments too. */
  async follow(key: string, digest: string): Promise<void> {
    const [scope, isMoved] = [await this.store.read(this.key), key !== this.key];
    this.key = key;
    this.digest = digest;
    if (!isMoved) await this.stamp();
    else if (isEmpty(scope)) await this.store.forget(key);
    else await this.change(() => ({ ...scope, current: this.current }));
  }

  async all(): Promise<StoredEnvironment[]> {
    return (await this.store.read(this.key)).environments;
  }

  /** Without a name, the current one. If another window has deleted that, it is empty, and never another one. */
  async get(name?: string): Promise<StoredEnvironment & { isDefault: boolean }> {
    const scope = await this.store.read(this.key);
    const found = this.within(scope, name);
    return { ...found, isDefault: found === scope.environments[0] };
  }

  changeValues(name: string | undefined, edit: (old: Entries) => Entries): Promise<void> {
    return this.change((scope) => {
      const old = this.within(scope, name);
      const next = { ...old, values: edit(old.values) };
      if (scope.environments.includes(old)) return mapEach(scope, (one) => (one === old ? next : one));
      return { ...scope, environments: [...scope.environments, next] };
    });
  }

  add(name: string, copyOf: string | undefined): Promise<void> {
    return this.change((scope) => {
      refuseName(name, scope.environments);
      const values = copyOf === undefined ? {} : this.within(scope, copyOf).values;
      return { ...scope, environments: [...scope.environments, { name, values }] };
    });
  }

  async rename(name: string, to: string): Promise<void> {
    await this.change((scope) => {
      const old = existing(scope, name);
      const others = scope.environments.filter((one) => one !== old);
      refuseName(to, others);
      const renamed = mapEach(scope, (one) => (one === old ? { ...one, name: to } : one));
      return scope.current === name ? { ...renamed, current: to } : renamed;
    });
    if (this.current === name) this.current = to;
  }

  delete(name: string): Promise<void> {
    return this.change(({ environments: [first, ...others], current, ...rest }) => {
      if (name === first.name) throw new HostError("The default environment cannot be deleted. You can rename it.");
      if (name === this.current) throw new HostError("Switch to another environment first.");
      const kept = others.filter((one) => one.name !== name);
      return { ...rest, environments: [first, ...kept], current: current === name ? undefined : current };
    });
  }

  async switchTo(name: string): Promise<void> {
    let current: string | undefined;
    await this.change((scope) => {
      current = existing(scope, name) === scope.environments[0] ? undefined : name;
      return { ...scope, current };
    });
    this.current = current;
  }

  private within(scope: Scope, name = this.current): StoredEnvironment {
    if (name === undefined) return scope.environments[0];
    if (name !== this.current) return existing(scope, name);
    return scope.environments.slice(1).find((one) => one.name === name) ?? { name, values: {} };
  }

  private change(edit: (old: Scope) => Scope): Promise<void> {
    return this.store.change(this.key, (old) => ({ ...edit(old), digest: this.digest }));
  }

  /** It must not fail a save: at worst, the file is not recognised after a move. */
  private async stamp(): Promise<void> {
    const scope = await this.store.read(this.key);
    if (!isEmpty(scope) && scope.digest !== this.digest) await this.change((old) => old).catch(console.error);
  }

  /** It is copied, not moved: the old file may only be on a disk that is not plugged in. The last one stored wins. */
  private async ofMovedFile(): Promise<Scope | undefined> {
    if (this.digest === undefined) return undefined;
    const twins = Object.entries(await this.store.all()).filter(([, { digest }]) => digest === this.digest);
    for (const [path, scope] of twins.reverse()) {
      if (!(await isGone(path))) continue;
      // Only the first file that turns up is taken for the moved one. A copy of that starts empty.
      await this.store.change(path, (old) => ({ ...old, digest: undefined }));
      return scope;
    }
    return undefined;
  }
}
