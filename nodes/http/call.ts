import type { IncomingMessage, ServerResponse } from "node:http";
import type { Envelope, Message } from "../../engine/kit/run.ts";
import type { EventId } from "./event-id.ts";

export interface Reply {
  status: number;
  body: string | Buffer;
  headers?: Record<string, string>;
}

/** One webhook request, which is answered once. It is its message's envelope, so that a sink can reply. */
export class Call implements Envelope {
  readonly awaitsReply = true;
  /** Resolves when the response has closed, to whether the whole answer was written. */
  readonly over: Promise<boolean>;
  /** Set where its sender's retries can be recognised. */
  eventId: EventId | undefined = undefined;
  /** For such an event: what a sink replied, which is kept for a retry. */
  reply: Reply | undefined = undefined;
  /** As it arrived, until it has settled. */
  message: Message | undefined = undefined;
  /** For whichever response it gets. */
  usualHeaders: Record<string, string> | undefined = undefined;
  private retries: Call[] | undefined = undefined;
  /** Dropped at the end, so that a trace which keeps the message does not keep the socket. */
  private response: ServerResponse | undefined;

  constructor(request: IncomingMessage, response: ServerResponse) {
    this.response = response;
    this.over = new Promise((resolve) => {
      // A response that is pipelined behind another has no socket yet, and would not hear it close.
      const { socket } = request;
      const end = (): void => {
        socket.off("close", end);
        this.response = undefined;
        resolve(response.writableFinished);
      };
      response.once("close", end);
      socket.setMaxListeners(0).once("close", end);
    });
  }

  get isWaiting(): boolean {
    return this.response?.headersSent === false;
  }

  /** Whether this caller, or one that has retried its event, will hear how the message ends. */
  get isAwaited(): boolean {
    return this.isWaiting || (this.retries?.some((retry) => retry.isWaiting) ?? false);
  }

  addRetry(retry: Call): void {
    this.retries = [...(this.retries?.filter(({ isWaiting }) => isWaiting) ?? []), retry];
  }

  /** Answers the caller, and the retries that wait. */
  respond(reply: Reply): void {
    this.answer(reply.status, reply.body, reply.headers);
    if (this.retries) for (const retry of this.retries) retry.respond(reply);
  }

  /** Does nothing if the caller has had an answer, or has gone. */
  answer(status: number, body: string | Buffer = "", headers: Record<string, string> = {}): void {
    if (!this.response || !this.isWaiting) return;
    const bytes = Buffer.from(body);
    const length = status === 204 || status === 304 ? {} : { "content-length": bytes.length };
    const usual = { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff" };
    this.response.writeHead(status, { ...usual, ...this.usualHeaders, ...headers, ...length }).end(bytes);
  }

  cutOff(): void {
    this.response?.destroy();
  }

  rejectUnavailable(): void {
    this.answer(503, "The request was not accepted. Try again later.\n", { "retry-after": "5", connection: "close" });
  }
}
