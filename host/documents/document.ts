import { randomUUID } from "node:crypto";
import { access, constants } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { diagnose } from "../../engine/contracts/connection-error.ts";
import { refuseLargeFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import type { Flow } from "../../engine/flow/model.ts";
import { variablesOf } from "../../engine/flow/variables/variables.ts";
import { flowNameOf, type StateLocation } from "../../engine/runtime/state/state-folder.ts";
import { writeAtomically } from "../../engine/streams/atomic-file.ts";
import type { Imported } from "../../importers/report.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { DocumentInfo, OpenedDocument, SaveResult } from "../api/documents.ts";
import { HostError } from "../api/protocol.ts";
import { oneAtATime } from "../disk/one-at-a-time.ts";
import { realTarget, unlessMissing } from "../disk/real-path.ts";
import type { Draft } from "../stores/drafts.ts";
import { Environments } from "./environments.ts";
import { digestOf, flowIn, readBytes, unreadable } from "./flow-file.ts";
import { FlowSecrets } from "./flow-secrets.ts";
import type { HostServices } from "./services.ts";
import type { Trust } from "./trust.ts";

/** `digest` is of the bytes last read or written, and absent until the file exists. */
type SourceFile = NonNullable<Draft["file"]>;

export interface LoadedDocument {
  name: string;
  flow: Flow;
  trust: Trust;
  file?: SourceFile;
  dirty?: boolean;
  /** Of the draft that it was recovered from. */
  id?: string;
  recoveredAt?: number;
  /** Where it is a conversion of another tool's file. */
  imported?: Imported;
}

/** The flow of one window: its file, its draft, its secrets and how far it is trusted. */
export class Document {
  readonly trust: Trust;
  readonly environments: Environments;
  readonly secrets: FlowSecrets;
  /** The latest version received from the editor. */
  flow: Flow;
  dirty: boolean;
  file: SourceFile | undefined;
  readonly id: string;
  private onDisk: DocumentInfo["onDisk"] = "same";
  private recoveredAt: number | undefined;
  private closed = false;
  /** Saves, drafts and disk checks must not overtake each other. */
  private readonly serialize = oneAtATime();

  constructor(
    private readonly host: HostServices,
    private readonly origin: LoadedDocument,
  ) {
    this.id = origin.id ?? randomUUID();
    this.trust = origin.trust;
    this.flow = origin.flow;
    this.dirty = origin.dirty ?? false;
    this.file = origin.file;
    this.recoveredAt = origin.recoveredAt;
    this.environments = new Environments(host.secrets, this.file?.real ?? this.id, this.file?.digest);
    this.secrets = new FlowSecrets(host.secrets, this.environments, host.environment);
  }

  /** Call before its values are used, and before any edit. */
  async openEnvironments(): Promise<void> {
    await this.environments.open();
    await this.secrets.mark(this.flow, !this.dirty && this.trust.unseen(this.flow).length === 0);
  }

  get info(): DocumentInfo {
    const { id, file, onDisk } = this;
    if (!file) return { id, name: this.origin.name, dir: this.host.workDir, onDisk };
    return { id, name: basename(file.path), path: file.path, dir: dirname(file.path), onDisk };
  }

  /** A flow without a file goes by its id, which its draft keeps, so that no other flow sees its failed messages. */
  get stateLocation(): StateLocation {
    const name = this.file ? flowNameOf(this.file.path) : `unsaved-${this.id}`;
    return { dir: this.info.dir, name, environment: this.environments.current };
  }

  get opened(): OpenedDocument {
    return { info: this.info, flow: this.flow, dirty: this.dirty, recoveredAt: this.recoveredAt };
  }

  edited(flow: Flow, dirty: boolean): Promise<void> {
    this.flow = flow;
    this.dirty = dirty;
    return this.serialize(async () => {
      if (this.closed || flow !== this.flow) return;
      if (!dirty) return this.host.drafts.remove(this.id);
      this.trust.detectForeign(flow);
      const { flow: safe } = await this.secrets.lift(flow);
      const { name } = this.origin;
      await this.host.drafts.write(this.id, { name, file: this.file, trust: this.trust.toRecord(), flow: safe });
    });
  }

  /** Returns whether `info.onDisk` has changed. */
  checkDisk(): Promise<boolean> {
    return this.serialize(async () => {
      const { file, onDisk: before } = this;
      if (!file) return false;
      const digest = await readBytes(file.path).then(
        (bytes) => bytes && digestOf(bytes),
        () => "unreadable",
      );
      this.onDisk = digest === file.digest ? "same" : digest === undefined ? "deleted" : "changed";
      return this.onDisk !== before;
    });
  }

  save(flow: Flow, to: string | undefined, agreed: readonly string[]): Promise<SaveResult> {
    return this.serialize(async () => {
      const path = to ?? this.file?.path;
      if (path === undefined) throw new HostError("Use Save as: the flow has no file yet.");
      try {
        const real = await realTarget(path);
        return (await this.checkBeforeSave(path, real, agreed)) ?? (await this.write(flow, path, real));
      } catch (error) {
        throw new HostError(`${basename(path)} was not saved. ${diagnose(error).message}`);
      }
    });
  }

  /** For nodes from elsewhere that are about to join the flow. `secrets` are the values of variables in them. */
  async admitPasted(pasted: Flow, secrets: Record<string, string> = {}): Promise<{ flow: Flow; names: string[] }> {
    const inUse = variablesOf(this.flow, catalog).map(({ name }) => name);
    const adopted = await this.secrets.adopt(pasted, secrets, inUse);
    const lifted = await this.secrets.lift(adopted.flow, inUse);
    this.trust.take(lifted.flow, this.flow);
    return { flow: lifted.flow, names: [...adopted.names, ...lifted.names] };
  }

  /** The user has reviewed what `part` of `flow` accesses, and has given `consents` to its programs. */
  async approve(part: Flow, flow: Flow, consents: readonly string[]): Promise<void> {
    const claims = [...this.trust.approve(part, flow), ...consents];
    this.trust.consent(consents);
    const { settings } = this.host;
    const real = this.file?.real;
    if (real) await settings.setReviewed(real, [...new Set([...(await settings.reviewed(real)), ...claims])]);
  }

  close({ keepDraft }: { keepDraft: boolean }): Promise<void> {
    return this.serialize(async () => {
      this.closed = true;
      if (!(keepDraft && this.dirty)) {
        await this.host.drafts.remove(this.id);
        await this.host.secrets.forget(this.id);
      }
      this.host.drafts.release(this.id);
    });
  }

  /** Why the save cannot proceed yet. For a different file, the save dialog has already confirmed the overwrite. */
  private async checkBeforeSave(
    path: string,
    real: string,
    agreed: readonly string[],
  ): Promise<SaveResult | undefined> {
    const bytes = await readBytes(path);
    if (!bytes || bytes.length === 0) return undefined;
    let hasComments: boolean;
    try {
      ({ hasComments } = flowIn(bytes));
    } catch (error) {
      return unreadable(basename(path), error, bytes);
    }
    const { file } = this;
    if (file?.path !== path && file?.real !== real) return undefined;
    if (digestOf(bytes) !== file.digest && !agreed.includes("changed")) return { ask: "changed" };
    return hasComments && !agreed.includes("comments") ? { ask: "comments" } : undefined;
  }

  private async write(given: Flow, path: string, real: string): Promise<SaveResult> {
    const { host } = this;
    this.trust.detectForeign(given);
    const { flow, names } = await this.secrets.lift(given);
    const text = writeFlow(flow, catalog);
    refuseLargeFlow(Buffer.byteLength(text));
    // The rename of an atomic write would get past a file that its owner has made read-only.
    await unlessMissing(access(real, constants.W_OK));
    await writeAtomically(real, text);
    this.file = { path, real, digest: digestOf(text) };
    this.flow = flow;
    this.dirty = false;
    this.onDisk = "same";
    this.recoveredAt = undefined;
    await this.environments.follow(real, digestOf(text));
    await this.secrets.mark(flow);
    await host.secrets.forget(this.id);
    await host.drafts.remove(this.id);
    await host.settings.setReviewed(real, this.trust.trustedClaims(flow));
    await host.settings.addRecent(path);
    return { saved: { info: this.info, flow: flow === given ? undefined : flow, secrets: names } };
  }
}
