import { join } from "node:path";
import * as z from "zod";
import { own } from "../../engine/flow/model.ts";
import { DEFAULT_ENVIRONMENT, type SecretsInfo } from "../api/secrets.ts";
import { VersionedFile } from "./versioned-file.ts";

/** Encrypts with a key that the operating system keeps. */
export interface Keychain {
  available(): boolean;
  encrypt(text: string): Buffer;
  decrypt(sealed: Buffer): string;
}

const VERSION = 2;

/** Only a value with `secret: false` may be shown. Version 1 did not say. */
const secret = z.boolean().optional();
const entry = z.union([z.strictObject({ sealed: z.string(), secret }), z.strictObject({ plain: z.string(), secret })]);
const entries = z.record(z.string(), entry);
const environment = z.object({ name: z.string(), values: entries });
const scope = z.object({
  /** The first is the default one. */
  environments: z.tuple([environment], environment),
  /** The one that was chosen last. */
  current: z.string().optional(),
  /** Of the flow's file, to recognise it after a move. */
  digest: z.string().optional(),
});
const scopeOfVersion1 = entries.transform(
  (values): Scope => ({ environments: [{ name: DEFAULT_ENVIRONMENT, values }] }),
);
const schema = z.union([
  z.object({ version: z.literal(VERSION), flows: z.record(z.string(), scope) }),
  z.object({ version: z.literal(1), flows: z.record(z.string(), scopeOfVersion1) }),
]);

export type Entry = z.output<typeof entry>;
export type StoredEnvironment = z.output<typeof environment>;
export type Scope = z.output<typeof scope>;

const NOTHING: Scope = { environments: [{ name: DEFAULT_ENVIRONMENT, values: {} }] };

export function isEmpty({ environments: [first, ...others] }: Scope): boolean {
  return others.length === 0 && first.name === DEFAULT_ENVIRONMENT && Object.keys(first.values).length === 0;
}

/**
 * Environments and their values, by scope: the real path of a flow file, or the id of a flow that has none yet.
 * A flow sees only its own scope, so naming another flow's variable gets it nothing.
 */
export class SecretStore {
  private readonly file: VersionedFile<{ flows: Record<string, Scope> }>;

  constructor(
    dataDir: string,
    private readonly keychain?: Keychain,
  ) {
    this.file = new VersionedFile(join(dataDir, "secrets.json"), schema, VERSION);
  }

  async all(): Promise<Record<string, Scope>> {
    return (await this.file.read())?.flows ?? {};
  }

  async read(key: string): Promise<Scope> {
    return own(await this.all(), key) ?? NOTHING;
  }

  change(key: string, edit: (old: Scope) => Scope): Promise<void> {
    return this.file.update((stored) => {
      const { [key]: old = NOTHING, ...others } = stored?.flows ?? {};
      const next = edit(old);
      return { flows: isEmpty(next) ? others : { ...others, [key]: next } };
    });
  }

  async forget(key: string): Promise<void> {
    if (!isEmpty(await this.read(key))) await this.change(key, () => NOTHING);
  }

  storageOf({ values }: StoredEnvironment): Pick<SecretsInfo, "storage" | "file"> {
    const plain = Object.values(values).some((stored) => "plain" in stored);
    return { storage: this.keychain?.available() && !plain ? "keychain" : "file", file: this.file.path };
  }

  seal(value: string, secret: boolean | undefined): Entry {
    if (!this.keychain?.available()) return { plain: value, secret };
    return { sealed: this.keychain.encrypt(value).toString("base64"), secret };
  }

  /** Leaves out what the keychain cannot open. Such a variable counts as unset, so Run asks for it. */
  valuesOf({ values }: StoredEnvironment): Record<string, string> {
    const opened = Object.entries(values).map(([name, stored]) => [name, this.unseal(stored)]);
    return Object.fromEntries(opened.filter(([, value]) => value !== undefined));
  }

  private unseal(stored: Entry): string | undefined {
    if ("plain" in stored) return stored.plain;
    try {
      return this.keychain?.decrypt(Buffer.from(stored.sealed, "base64"));
    } catch {
      // The keychain is locked or has changed.
      return undefined;
    }
  }
}
