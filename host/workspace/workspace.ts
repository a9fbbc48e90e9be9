import { randomUUID } from "node:crypto";
import { stringifyJson } from "../../engine/language/json.ts";
import type { OpenResult } from "../api/documents.ts";
import type { Emit } from "../api/index.ts";
import type { InitialState } from "../api/window.ts";
import { createDebugger, type Debugger } from "../debug/debugger.ts";
import { Document } from "../documents/document.ts";
import { blank, DocumentLoader, isLoaded, type LoadResult, type Start } from "../documents/loader.ts";
import type { HostServices } from "../documents/services.ts";
import { watch } from "../documents/watch.ts";
import { FailedLists } from "../failed/failed-lists.ts";
import { Runs } from "../runs/runs.ts";
import { type AllHandlers, answer } from "./dispatch.ts";
import { type Desktop, handlersOf, type WindowState } from "./handlers.ts";

export interface WorkspaceOptions {
  start: Start;
  desktop?: Desktop;
}

/** A transport's handle on a workspace. It stops working when another is attached. */
export interface EditorLink {
  receive(frame: string): void;
  detach(): void;
}

/** What one window works on: a document and its running agents. It outlives the page that shows it. */
export class Workspace implements WindowState {
  readonly id = randomUUID();
  readonly loader: DocumentLoader;
  readonly runs: Runs;
  readonly debug: Debugger;
  readonly failed: FailedLists;
  readonly desktop: Desktop | undefined;
  readonly ready: Promise<void>;
  document: Document;
  private readonly handlers: AllHandlers;
  private send: ((frame: string) => void) | undefined;
  private pending: OpenResult | undefined;
  private unwatch = (): void => {};
  private closing: Promise<void> | undefined;

  constructor(
    readonly host: HostServices,
    { start, desktop }: WorkspaceOptions,
    private readonly onClosed: () => void,
  ) {
    this.desktop = desktop;
    this.loader = new DocumentLoader(host);
    this.document = new Document(host, blank());
    this.debug = createDebugger(
      this.emit,
      () => this.document,
      () => this.runs.running,
    );
    this.runs = new Runs(this.emit, () => this.document, this.debug);
    this.failed = new FailedLists(this.emit, () => this.document, this.runs, this.debug);
    this.handlers = handlersOf(this);
    this.ready = this.begin(start);
  }

  /** Whether closing would lose or stop something. */
  get busy(): boolean {
    return this.document.dirty || this.runs.active;
  }

  readonly emit: Emit = (event, payload) => this.send?.(stringifyJson({ event, payload }));

  attach(send: (frame: string) => void): EditorLink {
    this.send = send;
    return {
      receive: async (frame) => {
        await this.ready;
        if (this.send !== send || this.closing) return;
        const reply = await answer(this.handlers, frame);
        if (reply !== undefined && this.send === send) send(reply);
      },
      detach: () => {
        if (this.send === send) this.send = undefined;
      },
    };
  }

  initialState(): InitialState {
    const { pending } = this;
    this.pending = undefined;
    this.runs.publishAll();
    this.failed.publish();
    return { window: this.id, document: this.document.opened, pending };
  }

  /** Replaces the open document with the loaded one, unless that is unreadable. */
  async show(found: LoadResult, { keepRunning = false } = {}): Promise<OpenResult> {
    if (!isLoaded(found)) return found;
    if (!keepRunning) {
      await this.runs.reset();
      await this.failed.reset();
    }
    const old = this.document;
    const document = new Document(this.host, found);
    await document.openEnvironments().catch(this.warn);
    if (keepRunning) document.environments.current = old.environments.current;
    this.document = document;
    if (keepRunning) await this.runs.noteSaved({ discarded: true });
    else this.runs.noteOpened();
    await this.failed.follow();
    await old.close({ keepDraft: false }).catch(this.warn);
    await this.document.checkDisk();
    this.documentMoved();
    if (!found.imported) return { opened: this.document.opened };
    const { secrets, source, report } = found.imported;
    await this.document.secrets.set(secrets);
    await this.document.edited(found.flow, true);
    return { opened: this.document.opened, imported: { source, report, secrets: Object.keys(secrets) } };
  }

  /** Call when the document has another file. */
  documentMoved(): void {
    const { document } = this;
    const { path } = document.info;
    this.unwatch();
    this.desktop?.showDocument(path, document.dirty);
    if (path === undefined || this.closing) return;
    this.unwatch = watch(path, async () => {
      if ((await document.checkDisk()) && document === this.document) this.emit("document.info", document.info);
    });
  }

  /** Stops the agents gracefully. Never rejects. */
  close(options: { keepDraft: boolean }): Promise<void> {
    this.closing ??= (async () => {
      await this.ready;
      this.unwatch();
      await this.runs.reset({ keepEdits: options.keepDraft }).catch(this.warn);
      await this.failed.reset();
      await this.document.close(options).catch(this.warn);
      this.onClosed();
    })();
    return this.closing;
  }

  private async begin(start: Start): Promise<void> {
    try {
      const result = await this.show(await this.loader.start(start));
      if ("unreadable" in result || result.imported) this.pending = result;
    } catch (error) {
      this.warn(error);
    }
    // Also for the blank flow that stays where the file could not be opened.
    await this.failed.follow();
  }

  private readonly warn = (error: unknown): void => console.error(error);
}
