import { mkdir, readFile, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import * as z from "zod";
import { parseJson, stringifyJson } from "../../engine/language/json.ts";
import { writeAtomically } from "../../engine/streams/atomic-file.ts";
import { HostError } from "../api/protocol.ts";
import { oneAtATime } from "../disk/one-at-a-time.ts";
import { unlessMissing } from "../disk/real-path.ts";

const versioned = z.looseObject({ version: z.number() });

function parsed(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/**
 * A JSON file of the app's own, readable only by its owner. It is read again each time, since the desktop app
 * and `swarmwire edit` share it. One from a newer Swarmwire is left alone; a damaged one is set aside.
 */
export class VersionedFile<T extends object> {
  private readonly serialize = oneAtATime();

  /** `schema` also reads the versions before `version`, and gives each in today's shape. */
  constructor(
    readonly path: string,
    private readonly schema: z.ZodType<T>,
    private readonly version = 1,
  ) {}

  read(): Promise<T | undefined> {
    return this.serialize(async () => {
      const found = await this.load();
      return typeof found === "object" ? found : undefined;
    });
  }

  update(change: (old: T | undefined) => T): Promise<void> {
    return this.serialize(async () => {
      const found = await this.load();
      if (found === "newer") throw new HostError(`Update Swarmwire: ${this.path} was written by a newer version.`);
      if (found === "damaged") await rename(this.path, `${this.path}.damaged-${Date.now()}`);
      await this.store(change(typeof found === "object" ? found : undefined));
    });
  }

  /** For a file that only this process writes. */
  write(value: T): Promise<void> {
    return this.serialize(() => this.store(value));
  }

  remove(): Promise<void> {
    return this.serialize(() => rm(this.path, { force: true }));
  }

  private async store(value: T): Promise<void> {
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    await writeAtomically(this.path, `${stringifyJson({ version: this.version, ...value }, 2)}\n`, 0o600);
  }

  private async load(): Promise<T | "newer" | "damaged" | undefined> {
    const text = await unlessMissing(readFile(this.path, "utf8"));
    if (text === undefined) return undefined;
    const value = parsed(text);
    if ((versioned.safeParse(value).data?.version ?? 0) > this.version) return "newer";
    return this.schema.safeParse(value).data ?? "damaged";
  }
}
