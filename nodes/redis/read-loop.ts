import { finishesWithin } from "../../engine/kit/run.ts";
import type { Client } from "./client.ts";
import { connectionErrorOf } from "./errors.ts";
import type { SourceSession } from "./source.ts";

const LAST_READ_MS = 2000;

/** Reads again and again while there is room, with a client of its own for the reads that block. */
export abstract class ReadLoop {
  private client: Client | undefined;
  private running: Promise<void> = Promise.resolve();
  private isPaused = false;
  protected wake: () => void = () => {};

  constructor(protected readonly session: SourceSession) {}

  abstract prepare(): Promise<void>;
  protected abstract get hasRoom(): boolean;
  protected abstract read(blocking: Client): Promise<void>;

  async start(): Promise<void> {
    const { stream } = this.session.settings;
    await this.prepare().catch((error: unknown) => Promise.reject(connectionErrorOf(error, stream)));
    const client = await this.session.open();
    this.client = client;
    this.running = this.run(client).catch((error: unknown) => {
      if (this.client === client) this.session.lost(connectionErrorOf(error, stream));
    });
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.halt();
    await finishesWithin(LAST_READ_MS, Promise.all([client?.end(), this.running]));
    client?.destroy();
  }

  pause(): void {
    this.isPaused = true;
  }

  resume(): void {
    this.isPaused = false;
    this.wake();
  }

  protected halt(): void {
    this.client = undefined;
    this.wake();
  }

  protected get isReading(): boolean {
    return this.client !== undefined;
  }

  private async run(client: Client): Promise<void> {
    while (this.client === client) {
      if (this.hasRoom && !this.isPaused) await this.read(client);
      else
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
    }
  }
}
