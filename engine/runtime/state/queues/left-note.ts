/**
 * A small file beside the SQLite file that says which queues have messages. From it, a run that has no durable queue,
 * and may have no SQLite, can warn of them without taking the file from another run.
 */
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { ConnectorContext } from "../../../contracts/connector.ts";
import { isRecord } from "../../../language/json.ts";
import { stateFile } from "../state-file.ts";

const VERSION = 1;

/** The count is unknown while a run has the queue, and so after a kill. */
export type Left = [name: string, messages: number | null];

export class LeftNote {
  private readonly path: string;
  private readonly file: ConnectorContext["state"];
  private writing: Promise<void> = Promise.resolve();

  constructor(private readonly database: string) {
    this.path = `${database}-queues`;
    this.file = stateFile(this.path);
  }

  async read(): Promise<Left[]> {
    if (!existsSync(this.path) || !existsSync(this.database)) return [];
    const value = await this.file.read().catch(() => undefined);
    const queues = isRecord(value) && value.version === VERSION ? value.queues : undefined;
    return Array.isArray(queues) ? (queues.filter(Array.isArray) as Left[]) : [];
  }

  /** It serves only a warning, so a failure to write it must not stop the flow. */
  write(queues: readonly Left[]): Promise<void> {
    const write = (): Promise<void> =>
      queues.length > 0
        ? this.file.write({ version: VERSION, queues }, { secret: true })
        : rm(this.path, { force: true });
    this.writing = this.writing.then(write).catch(() => {});
    return this.writing;
  }
}
