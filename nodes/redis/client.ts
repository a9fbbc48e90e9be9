/** One socket to the server, on which commands are pipelined. */
import type { Socket } from "node:net";
import { Decoder, RESP_TYPES } from "@redis/client/dist/lib/RESP/decoder.js";
import encoder from "@redis/client/dist/lib/RESP/encoder.js";
import { ConnectionError, diagnoseSocket, messageOf, Queue, systemClock } from "../../engine/kit/run.ts";

export type Argument = string | Buffer;
/** Text is bytes, so a `string` is always an integer, with all its digits. An error can be an item of a list. */
export type Reply = Buffer | string | null | Error | Reply[];

/** The server's answer to one command was an error. */
export class ReplyError extends Error {}

interface Call {
  resolve(reply: Reply): void;
  reject(error: Error): void;
}

// Node gives a CommonJS module's whole exports as its default, and bundlers differ.
const encodeCommand = (encoder as { default?: typeof encoder }).default ?? encoder;

const TYPES = { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.SIMPLE_STRING]: Buffer, [RESP_TYPES.NUMBER]: String };
const CHECK_EVERY_MS = 10_000;
const MAX_SILENT_CHECKS = 3;
const NOT_REDIS = 'The answer is not from Redis. Check the port, and whether "url" needs rediss://.';

export class Client {
  /** Sees each reply first, and says whether it is a published message, which no command asked for. */
  takesPush: (reply: Reply) => boolean = () => false;
  onBroken: (error: ConnectionError) => void = () => {};
  readonly closed: Promise<void>;
  private readonly calls = new Queue<Call>();
  private failure: Error | undefined;
  private isCorked = false;
  private silentChecks = 0;
  private cancelCheck: () => void;

  constructor(private readonly socket: Socket) {
    const decoder = new Decoder({
      onReply: (reply: Reply) => this.takesPush(reply) || this.calls.shift()?.resolve(reply),
      onErrorReply: ({ message }) => this.calls.shift()?.reject(new ReplyError(message)),
      onPush() {},
      getTypeMapping: () => TYPES,
    });
    socket.setNoDelay(true).on("data", (chunk: Buffer) => {
      this.silentChecks = 0;
      try {
        // It collects what its callbacks throw, which its types do not say.
        const [error] = (decoder.write(chunk) as unknown[] | undefined) ?? [];
        if (error) this.break(diagnoseSocket(error));
      } catch (error) {
        this.break(new ConnectionError("settings", `${NOT_REDIS} (${messageOf(error)})`));
      }
    });
    socket.on("error", (error) => this.break(diagnoseSocket(error)));
    this.closed = new Promise((resolve) => {
      socket.once("close", () => {
        this.break(new ConnectionError("network", "Redis closed the connection."));
        resolve();
      });
    });
    this.cancelCheck = systemClock.after(CHECK_EVERY_MS, this.check);
  }

  /** Rejects with a `ReplyError`, or after `onBroken` with the cause of that. */
  call(command: readonly Argument[]): Promise<Reply> {
    if (this.failure) return Promise.reject(this.failure);
    const { socket } = this;
    if (!this.isCorked) {
      this.isCorked = true;
      socket.cork();
      process.nextTick(() => {
        this.isCorked = false;
        socket.uncork();
      });
    }
    for (const piece of encodeCommand(command)) socket.write(piece);
    return new Promise((resolve, reject) => this.calls.push({ resolve, reject }));
  }

  /** Resolves once all that was sent before has been answered, or never will be. */
  async sync(): Promise<void> {
    // A user who may not PING is answered too.
    await this.call(["PING"]).catch(() => {});
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  /** Ends a command that blocks. An answer that is already on its way still arrives. */
  end(): Promise<void> {
    this.onBroken = () => {};
    this.cancelCheck();
    this.socket.end();
    return this.closed;
  }

  destroy(): void {
    this.onBroken = () => {};
    this.break(new ConnectionError("network", "The connection was closed."));
  }

  private break(error: ConnectionError): void {
    if (this.failure) return;
    this.failure = error;
    this.cancelCheck();
    this.socket.destroy();
    this.onBroken(error);
    for (let call = this.calls.shift(); call; call = this.calls.shift()) call.reject(error);
  }

  /** Pings an idle server, since a firewall that has forgotten the connection says nothing. */
  private readonly check = (): void => {
    if (this.socket.isPaused()) this.silentChecks = 0;
    else if (this.silentChecks++ >= MAX_SILENT_CHECKS) {
      this.break(new ConnectionError("timeout", "Redis has not answered for 30 seconds. Check it, and the network."));
      return;
    } else if (this.calls.size === 0) void this.sync();
    this.cancelCheck = systemClock.after(CHECK_EVERY_MS, this.check);
  };
}
