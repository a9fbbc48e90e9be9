/** What the drivers of database servers share: the socket, and its limits on time and size. */
import type { Socket } from "node:net";
import {
  ConnectionError,
  type DialLimits,
  diagnoseSocket,
  dial,
  formatDuration,
  loadTls,
  milliseconds,
  systemClock,
  type TlsMaterial,
} from "../../engine/kit/run.ts";
import { MALFORMED_URL_FIX, parseServer, type Server, usesTls } from "./address.ts";
import type { Opening } from "./driver.ts";
import { tooLarge } from "./result.ts";

const CONNECT_MS = 10_000;
const KEEP_ALIVE_MS = 30_000;
/** The server cancels a slow statement itself, and gets this long to say so. */
const GRACE_MS = 5000;
const SLACK_BYTES = 1024 * 1024;

export interface Dialled {
  server: Server;
  socket: Socket;
  /** Undefined where TLS is not to be used. */
  tls: TlsMaterial | undefined;
  limits: DialLimits;
}

export async function dialServer({ settings, context, signal }: Opening): Promise<Dialled> {
  const server = parseServer(settings.url);
  if (!server) throw new ConnectionError("settings", `The "url" is malformed. ${MALFORMED_URL_FIX}`);
  const tls = usesTls(settings) ? await loadTls(settings, context) : undefined;
  const limits = { ms: CONNECT_MS, signal };
  const socket = await dial({ host: server.host, port: server.port }, limits);
  socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  return { server, socket, tls, limits };
}

export const NO_TLS = 'The server does not offer TLS. Turn it on there, or set "tls" to false.';

export class ServerLine {
  private ending: Error | undefined;
  private interrupt: ((error: Error) => void) | undefined;
  private bytesOfRow = 0;
  private isRetired = false;
  readonly timeoutMs: number;

  constructor(
    private readonly socket: Socket,
    private readonly opening: Opening,
  ) {
    const { maxBytes, timeout } = opening.settings;
    this.timeoutMs = milliseconds(timeout);
    // A library holds a row until it is whole. Bytes may come as two hexadecimal digits each.
    socket.on("data", ({ length }: Buffer) => {
      this.bytesOfRow += length;
      if (this.bytesOfRow > 2 * maxBytes + SLACK_BYTES) this.cut(tooLarge(maxBytes));
    });
    socket.on("error", (error) => this.broke(error));
    socket.on("close", () => this.broke(new Error("The database closed the connection.")));
  }

  get isUsable(): boolean {
    return this.ending === undefined && !this.isRetired;
  }

  /** Waits for the answer to what `start` sends. */
  call<T>(start: (resolve: (value: T) => void, reject: (error: unknown) => void) => void): Promise<T> {
    if (this.ending) return Promise.reject(this.ending);
    const ms = this.timeoutMs + GRACE_MS;
    const cancel = systemClock.after(ms, () =>
      this.broke(new ConnectionError("timeout", `The database has not answered in ${formatDuration(ms)}.`)),
    );
    this.bytesOfRow = 0;
    return new Promise<T>((resolve, reject) => {
      this.interrupt = reject;
      start(resolve, reject);
    }).finally(cancel);
  }

  /** Hands over a row. Nothing but a hang-up stops a server that is sending rows, so that is what a throw does. */
  row(take: () => void): void {
    this.bytesOfRow = 0;
    try {
      if (!this.ending) take();
    } catch (error) {
      this.cut(error as Error);
    }
  }

  /** Another is to be opened in its place, since after a failover the name leads to another server. */
  retire(): void {
    this.isRetired = true;
  }

  broke(error: unknown): void {
    if (this.ending) return;
    const cause = diagnoseSocket(error);
    this.cut(cause);
    this.opening.lost(cause);
  }

  /** `farewell` tells the server that this is no accident. */
  close(farewell: Uint8Array): void {
    if (!this.ending) this.socket.write(farewell);
    this.cut(new ConnectionError("network", "The connection was closed."));
  }

  private cut(error: Error): void {
    this.ending ??= error;
    this.interrupt?.(this.ending);
    this.socket.destroy();
  }
}
