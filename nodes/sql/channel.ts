/** A session's one connection, which its writer and its poll take turns at. */
import { ConnectionError, messageOf } from "../../engine/kit/run.ts";
import { type Database, type Opening, SqlError } from "./driver.ts";
import { openDatabase } from "./drivers.ts";

async function openAndSetUp(opening: Opening): Promise<Database> {
  const database = await openDatabase(opening);
  const close = (): void => void database.close();
  opening.signal.addEventListener("abort", close);
  try {
    const statements = [opening.settings.setup ?? []].flat();
    for (const sql of statements) await database.script(sql);
    // A transaction that it left open would swallow later writes. Where there is none, SQLite refuses this.
    if (statements.some((sql) => /\b(begin|start|savepoint)\b/i.test(sql)))
      await database.script("COMMIT").catch(() => {});
    return database;
  } catch (error) {
    await database.close();
    if (error instanceof ConnectionError) throw error;
    const isOutage = error instanceof SqlError && error.problem === "outage";
    throw new ConnectionError(isOutage ? "busy" : "settings", `A statement of "setup" failed. ${messageOf(error)}`);
  } finally {
    opening.signal.removeEventListener("abort", close);
  }
}

export class Channel {
  private turn: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  private constructor(
    private database: Database,
    private readonly opening: Opening,
  ) {}

  static async open(opening: Opening): Promise<Channel> {
    return new Channel(await openAndSetUp(opening), opening);
  }

  /** `work` has the connection to itself. */
  use<T>(work: (database: Database) => Promise<T>): Promise<T> {
    const result = this.turn.then(async () => {
      if (!this.isClosed && !this.database.isUsable) await this.replace();
      if (this.isClosed) throw new ConnectionError("network", "The connection was closed.");
      return work(this.database);
    });
    this.turn = result.catch(() => {});
    return result;
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.database.close();
  }

  private async replace(): Promise<void> {
    await this.database.close();
    this.database = await openAndSetUp(this.opening).catch((error: unknown) => {
      throw error instanceof ConnectionError ? error : new ConnectionError("busy", messageOf(error));
    });
    if (this.isClosed) await this.database.close();
  }
}
