import type * as http from "node:http";
import {
  type ConnectorContext,
  type Failure,
  finishesWithin,
  type Link,
  type Message,
  messageOf,
  milliseconds,
  type Outgoing,
  type Reader,
  type Session,
  systemClock,
  wireHeaders,
} from "../../engine/kit/run.ts";
import { Call, type Reply } from "./call.ts";
import { contentOf } from "./content.ts";
import { Events } from "./events.ts";
import type { HttpSettings } from "./settings.ts";
import { joinPort } from "./shared-port.ts";
import type { HttpSinkSettings } from "./sink-settings.ts";
import { WebhookParser } from "./webhook-parser.ts";

/** Callers whose bodies stay unread while the flow is busy. Any more get a 503. */
const MAX_QUEUED = 1000;
/** Bodies being read at once may add up to this, so that many large uploads cannot fill the memory. */
const MAX_READING_BYTES = 256 * 1024 * 1024;
const CLOSE_MS = 2000;
const DELIVERED: Reply = { status: 200, body: "" };
const ONLY_WATCHED: Reply = {
  status: 503,
  body: "The request was received and shown, but not handled: no node is wired to this webhook yet.\n",
  headers: { "retry-after": "60" },
};
const FAILED: Reply = { status: 500, body: "The request could not be handled.\n" };

/** Only a fault in the caller's own content is told to the caller. Content is decoded when a node first reads it. */
function replyToFailure({ error }: Failure, message: Message | undefined): Reply {
  try {
    void message?.data;
  } catch (fault) {
    if (error.includes(messageOf(fault))) return { status: 400, body: `${messageOf(fault)}\n` };
  }
  return FAILED;
}

/** Turns requests into messages, as fast as the flow takes them. */
class WebhookReader implements Reader<Call> {
  readonly calls = new Set<Call>();
  /** Admitted calls in order of arrival, each with the size that its body may have and what reads it. */
  private readonly queue = new Map<Call, { size: number; read(): Promise<void> }>();
  private readonly events = new Events();
  private readingBytes = 0;
  private state: "new" | "reading" | "stopped" = "new";
  private paused = false;

  constructor(
    private readonly settings: HttpSettings,
    private readonly parser: WebhookParser,
    private readonly link: Link<Call>,
    /** What a caller gets where its message ends well and no sink replies. */
    private readonly usualReply: Reply,
  ) {}

  get isStopped(): boolean {
    return this.state === "stopped";
  }

  accept(request: http.IncomingMessage, response: http.ServerResponse): void {
    const call = new Call(request, response);
    const headers = this.parser.admit(request, call);
    if (!headers) return;
    if (this.state === "stopped" || this.queue.size >= MAX_QUEUED) {
      call.rejectUnavailable();
      return;
    }
    let taken = false;
    const cancel = systemClock.after(milliseconds(this.settings.timeout), () =>
      taken ? call.answer(504, "The flow has not finished with this request yet.\n") : call.rejectUnavailable(),
    );
    this.calls.add(call);
    void call.over.then(() => {
      cancel();
      this.calls.delete(call);
      this.queue.delete(call);
    });
    const read = async (): Promise<void> => {
      const gone = call.over.then(() => undefined);
      const message = await Promise.race([this.parser.read(request, call, headers), gone]);
      if (!message || !call.isWaiting) return;
      if (this.state === "stopped") return call.rejectUnavailable();
      taken = true;
      if (!call.eventId || this.events.isNew(call, call.eventId)) this.link.receive(message, call);
    };
    const { "content-length": length = 0, "transfer-encoding": chunked, "content-encoding": packed } = request.headers;
    this.queue.set(call, { size: chunked || packed ? this.settings.maxBytes : Number(length), read });
    this.advance();
  }

  private advance(): void {
    for (const [call, { size, read }] of this.queue) {
      if (this.state !== "reading" || this.paused) return;
      // Smaller ones go ahead, so that slow uploads hold up no ordinary call.
      if (this.readingBytes > 0 && size > 65_536 && this.readingBytes + size > MAX_READING_BYTES) continue;
      this.queue.delete(call);
      this.readingBytes += size;
      read()
        .catch((error: unknown) => this.link.lost(error))
        .finally(() => {
          this.readingBytes -= size;
          this.advance();
        });
    }
  }

  start(): void {
    this.state = "reading";
    this.advance();
  }

  stop(): void {
    this.state = "stopped";
    for (const call of this.queue.keys()) call.rejectUnavailable();
    this.queue.clear();
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    this.advance();
  }

  /** A caller that still waits is told by its status. One that has had an answer, or has gone, may never send it again. */
  needsStoring(call: Call | undefined): boolean {
    return !call?.isAwaited || call.reply !== undefined;
  }

  settle(call: Call, failure: Failure | undefined): void {
    const reply = failure ? replyToFailure(failure, call.message) : (call.reply ?? this.usualReply);
    call.message = undefined;
    call.respond(reply);
    if (call.eventId) this.events.settled(call, call.eventId, reply);
  }
}

function reply(outgoing: Outgoing<HttpSinkSettings>): void {
  const call = outgoing.message.envelope;
  if (outgoing.settings.action !== "reply") throw new Error('A connection that listens can only "reply".');
  if (call?.retried) {
    outgoing.confirm();
    return;
  }
  if (call?.wasQueued)
    throw new Error(
      "This message has been through a queue, and its caller was answered when it went in. Reply before the queue.",
    );
  if (!(call instanceof Call)) throw new Error("This message is not from a webhook, so there is no caller to answer.");
  if (call.eventId ? call.reply : !call.isWaiting)
    throw new Error("The caller has already had a response, or has disconnected.");
  const { "content-type": type, ...own } = wireHeaders(outgoing.settings.headers);
  const { body, headers } = contentOf(outgoing, type);
  const response = { status: outgoing.settings.status, body, headers: { ...headers, ...own } };
  call.respond(response);
  if (call.eventId) {
    // A sender that misses it will retry, and gets it then.
    call.reply = response;
    outgoing.confirm();
    return;
  }
  void call.over.then((written) =>
    written
      ? outgoing.confirm()
      : outgoing.fail(new Error("The caller disconnected before it had the whole response.")),
  );
}

export async function openWebhooks(
  settings: HttpSettings,
  context: ConnectorContext,
  link: Link<Call>,
): Promise<Session<HttpSinkSettings, Call>> {
  const parser = new WebhookParser(settings, context.log);
  const reader = new WebhookReader(settings, parser, link, context.watching ? ONLY_WATCHED : DELIVERED);
  const leave = await joinPort({
    settings,
    context,
    isStopped: () => reader.isStopped,
    accept: (request, response) => reader.accept(request, response),
    refuse: (call, { status, reason, headers }) => parser.refuse(call, status, reason, headers),
    lost: (error) => link.lost(error),
  });
  return {
    reader,
    writer: { send: reply },
    async close() {
      reader.stop();
      for (const call of reader.calls)
        call.answer(503, "The agent stopped before it had finished with this request.\n");
      await finishesWithin(CLOSE_MS, Promise.all([...reader.calls].map((call) => call.over)));
      // The server may stay open for others, so a caller that does not take its response is cut off by itself.
      for (const call of reader.calls) call.cutOff();
      await leave();
    },
  };
}
