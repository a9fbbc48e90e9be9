/**
 * The contract of a connection type. A connector connects, reads, writes and closes.
 * Back-off, resending, the moment of acknowledgement and back-pressure are handled by the engine.
 */

import type { Log } from "../base/log.ts";
import type { TableLayout, WatchStatus } from "../flow/spec/spec.ts";
import type { TableNames } from "../flow/table-names.ts";
import type { Declared } from "../language/content-type.ts";
import type { Body, ContentFormat } from "../language/formats.ts";
import type { Message } from "../language/message.ts";
import type { ConnectionError } from "./connection-error.ts";
import type { FlowServices, InnerQueue } from "./inner-queue.ts";
import type { Store } from "./store.ts";

export interface Stdio {
  input: NodeJS.ReadableStream;
  output: NodeJS.WritableStream;
}

export interface ConnectorContext {
  /** The name of the flow's file, if it has one. */
  flow?: string | undefined;
  agent: string;
  node: string;
  /** Known secrets are hidden in whatever is logged. */
  log: Log;
  /** Hides a secret that the connector was given while running, such as an OAuth2 token. Only its first and newest few are kept. */
  addSecret(value: string): void;
  /** Hides known secrets in text that is no content but goes into a message, such as a program's error output. */
  hide(text: string): string;
  /** Reads a variable that no setting names, such as `HTTPS_PROXY`. The spec's `touches` must show its effect. */
  environment(name: string): string | undefined;
  /** Resolves a file name from the settings against the flow's folder. */
  path(file: string): string;
  /**
   * A small JSON value that outlives the process, such as a read position in a file. Writes are atomic and in order.
   */
  state: {
    /** `isMine` is asked about a value that an earlier release saved, when the flows of one folder shared their state. */
    read(isMine?: (value: unknown) => boolean): Promise<unknown>;
    /** The file of a `secret` can be read only by its owner. */
    write(value: unknown, options?: { secret: boolean }): Promise<void>;
    /** What other flow files in the folder have saved under the same agent and node names, as copies of one flow do. */
    ofCopies?(): Promise<unknown[]>;
  };
  /** Distinguishes this process from other replicas of the same agent. Undefined where none is declared. */
  replica: string | undefined;
  /** What stands in for the process's standard input and output, as in the editor. */
  stdio?: Stdio;
  /** It runs in the editor, where a user can send messages by hand. */
  attended?: boolean;
  /** Set while it is only watched, as its spec's `watch` says. `update` replaces what that put on its card. */
  watching?: { update(status: WatchStatus): void } | undefined;
  /** Set where the steps behind it read its lines as one table. See `TableHead`. */
  table?: TableLayout | undefined;
  /** Undefined outside a run, as in "Test connection". */
  services?: FlowServices | undefined;
}

/** Created once for a connection's settings, with no I/O. It outlives its sessions. */
export interface Connector<SinkSettings = unknown, Receipt = unknown> {
  /**
   * Opens a session, and resolves once it can send. It does not read yet. If it rejects, the engine shows the error,
   * waits and calls again; a `ConnectionError` says why and may set the wait. It must leave nothing open when it
   * rejects, and must give up when `link.signal` aborts.
   */
  connect(link: Link<Receipt>): Promise<Session<SinkSettings, Receipt>>;
  /**
   * After a live edit of the settings, in place of `connect`: carries on a session that was suspended, which may be of
   * another type. If it returns false, that session is closed first.
   */
  adopt?(session: Session<unknown, unknown>, link: Link<Receipt>): boolean;
  /** Set where its spec has `innerQueue`. */
  readonly queue?: InnerQueue;
  /** For "Test connection", where connecting would change something or prove nothing. Resolves to what it found. */
  probe?(signal: AbortSignal): Promise<string>;
  /** For completion in the form. It connects by itself, changes and creates nothing, and leaves nothing open. */
  tables?(signal: AbortSignal): Promise<TableNames[]>;
  /** Makes the message that the button on its card sends. Its spec's source says `fires`. */
  fire?(): Message;
  /** Replaces the engine's back-off where a service prescribes its own. `attempt` counts from 1. */
  retryDelay?(error: ConnectionError, attempt: number): number | undefined;
  /** Names something on the other side that only one run can have at a time, such as a session. A second is refused. */
  claim?(): Promise<{ key: string; fix: string } | undefined>;
  /** Settles a receipt whose session is over, where the next session can make use of that. */
  settleLate?(receipt: Receipt): void;
  /** Opens the queue in which the other side keeps this connection's failed messages, if it has one. */
  openDeadLetters?(signal: AbortSignal): Promise<DeadLetterQueue | undefined>;
}

export interface DeadLetter {
  /** The same each time that this message is listed. */
  id: string;
  /** Epoch milliseconds. */
  time?: number;
  node?: string;
  error?: string;
  /** As the source first read it. */
  message: Message;
}

/** Looking at it must not remove or reorder anything. */
export interface DeadLetterQueue {
  readonly name: string;
  /** The oldest messages, and how many there are in all. */
  list(limit: number): Promise<{ letters: DeadLetter[]; total: number }>;
  /** Removes messages that `list` gave, or every message. */
  remove(ids: readonly string[] | "all"): Promise<void>;
  close(): Promise<void>;
}

/** The engine's side of one session. Calls on the link of a session that is over are ignored. */
export interface Link<Receipt = unknown> {
  /** Aborts when a connect is given up, and after the session has been closed. */
  readonly signal: AbortSignal;
  /** The node has had no session yet in this run of its agent, also not before a live edit. */
  readonly isFirst: boolean;
  /** Whether messages from this port go anywhere, if only to the editor's list. It can change while the session is open. */
  wired(port: string): boolean;
  /** Hands over a message. With a receipt, `settle` is called for it later, or during this call. */
  receive(message: Message, receipt?: Receipt, port?: string): void;
  /** Hands over input that cannot become a message, such as a malformed frame. It is routed as a failure, and never retried. */
  reject(error: Error, message: Message, receipt?: Receipt): void;
  /** The reader's `window` has shrunk without a message being handed over or settled. */
  windowChanged(): void;
  /**
   * Hands over a whole message that the source can neither hold nor slow its sender for. It fails with this error,
   * and a retry sends it from this port.
   */
  overflow(error: Error, message: Message, receipt: Receipt, port?: string): void;
  /** The source has no more to read, ever. */
  ended(): void;
  /** The other side holds sends back for this reason, which the node shows; undefined when it no longer does. */
  blocked(reason: string | undefined): void;
  /**
   * The session is broken. The engine closes it, connects again, and sends again whatever was not confirmed.
   * Call this instead of failing those sends.
   */
  lost(error: unknown): void;
}

/** A failure that no `error` port handled. */
export interface Failure {
  node: string;
  /** With secrets hidden. */
  error: string;
  /** The HTTP status that a request was refused with. */
  status?: number;
}

export interface Session<SinkSettings = unknown, Receipt = unknown> {
  reader?: Reader<Receipt>;
  writer?: Writer<SinkSettings>;
  /** Set where its spec has `store`. */
  store?: Store;
  /**
   * Called in place of `close` when a live edit changes the settings, so that its peers can stay. Its link is over, its
   * reader has stopped, and it must forget its unconfirmed sends. Then it is either adopted or closed.
   */
  suspend?(): void;
  /** Flushes acknowledgements and frees every socket and timer. Called once, also after `lost`. It must not hang. */
  close(): Promise<void>;
}

export interface Reader<Receipt = unknown> {
  /** Begins to read. Called only if a port needs it; again after `stop` if a live edit rewires. Rejecting is `lost`. */
  start(): void | Promise<void>;
  /** Stops reading, and hands over what it already took and cannot give back. Receipts still settle afterwards. */
  stop(): void | Promise<void>;
  /** A live edit may have changed what `link.wired` says. */
  rewired?(): void;
  /** Too much is in flight: slow the sender until `resume`. What was already read may still be handed over. */
  pause(): void;
  resume(): void;
  /** Where a message came from, for the log of its failure: `line 12`. */
  placeOf?(receipt: Receipt): string;
  /** Whether a message with a receipt comes again if it never settles. */
  readonly redelivers?: boolean;
  /** The maximum number of messages that it hands over unsettled, if it has such a limit: a prefetch. */
  readonly window?: number;
  /**
   * Whether the engine must store a message that `failed`, or that was undelivered when the agent `stopped`. Say no
   * only where the source itself keeps or refuses it. Default: yes, but for a stopped message that comes again.
   */
  needsStoring?(receipt: Receipt | undefined, why: "failed" | "stopped"): boolean | undefined;
  /** Asked once the session is closed: messages that crossed its goodbye. They fail, and so are kept. */
  leftOver?(): readonly Message[];
  /** Gets what a stop leaves unsettled before `needsStoring` is asked, for a source that must look to know the answer. */
  recheck?(receipts: readonly Receipt[]): Promise<void>;
  /**
   * Acknowledges a message whose branches have all ended, or disposes of one that failed. The engine has logged
   * and stored the failure. Called only on the session that gave the receipt, never after `lost`, and not in order of arrival.
   * A stop waits for a returned promise; a rejected one is `lost`.
   */
  settle?(receipt: Receipt, failure: Failure | undefined): void | Promise<void>;
}

export interface Writer<SinkSettings = unknown> {
  /** Starts a send, in order. It must end in `confirm`, `fail` or `link.lost`. Throwing is `fail`. */
  send(outgoing: Outgoing<SinkSettings>): void;
  /** Where a sink lists several connections, the first that is up and prefers a message gets it. */
  prefers?(settings: SinkSettings, message: Message): boolean;
  /** Where it sends to several places that can be down apart: the place. An outage holds up only its own place. */
  destinationOf?(outgoing: Outgoing<SinkSettings>): string;
  /**
   * Resolves if the other side is up, by some harmless means. It is called only after a message has met several
   * hang-ups, when no other message is there to tell an outage from a bad message.
   */
  ping?(outgoing: Outgoing<SinkSettings>): Promise<unknown>;
  /** The maximum number of sends that it is given unconfirmed. Default: no limit but the sources' own. */
  readonly window?: number;
}

/** One attempt at one send. Only the first call of `confirm` or `fail` counts. */
export interface Outgoing<SinkSettings = unknown> {
  /** The message that reached the sink. */
  readonly message: Message;
  /** The messages that it came of, as their sources read them. */
  readonly origins: readonly Message[];
  /** The sink's own settings, with templates filled in and checked. The same object each time if there are none. */
  readonly settings: SinkSettings;
  /** The sink's format, or what `auto` makes of this message. */
  readonly format: ContentFormat;
  /** What to send, encoded. Throws where it cannot be encoded. */
  readonly body: Body;
  /** Where `body` is what was received, byte for byte: what was declared of it. Pass that on where the protocol can. */
  readonly declared: Declared | undefined;
  /** `body`, never compressed or in another character set: for a place that takes text, and cannot declare it. */
  readonly plainBody: Body;
  /** The type of `body`, where its format, its template or its sender gives one. */
  readonly contentType: string | undefined;
  /** What to send, as a value: the sink's `body`, or else the message's `data`. Throws where that cannot be decoded. */
  readonly value: unknown;
  /** Whether the sink has a `body` of its own. */
  readonly hasBody: boolean;
  /** Whether a wire leaves the sink's main port, and so takes its answer. */
  readonly wantsAnswer: boolean;
  /** The other side has it. An answer leaves by the sink's main port in place of the message, and gets its `vars`. */
  confirm(answer?: Message): void;
  /** It did not succeed. A `SendError` says what happened, and the engine may then send it again. */
  fail(error: Error): void;
}
