import type { Values } from "../../engine/flow/variables.ts";
import { messageOf } from "../../engine/runtime/connection-error.ts";
import { defaultDataDir } from "./stores/data-dir.ts";
import { DraftStore } from "./stores/drafts.ts";
import { type Keychain, SecretStore } from "./stores/secret-store.ts";
import { SettingsStore } from "./stores/settings.ts";
import { Workspace, type WorkspaceOptions } from "./workspace.ts";

export interface HostOptions {
  /** The build's folder, which holds `renderer`, `examples` and `parts`. */
  distDir: string;
  /** Where settings, secrets and drafts are kept. */
  dataDir?: string;
  /** What relative paths start from in a flow that has no file yet. */
  workDir: string;
  keychain?: Keychain;
  /** Default: the process's. */
  environment?: Values;
}

/** What the windows of one process share. */
export class Host {
  readonly settings: SettingsStore;
  readonly secrets: SecretStore;
  readonly drafts: DraftStore;
  readonly workspaces = new Set<Workspace>();

  constructor(readonly options: HostOptions) {
    const { dataDir = defaultDataDir(), keychain } = options;
    this.settings = new SettingsStore(dataDir, (error) => console.error(`Settings were not kept: ${messageOf(error)}`));
    this.secrets = new SecretStore(dataDir, keychain);
    this.drafts = new DraftStore(dataDir);
  }

  openWorkspace(options: WorkspaceOptions): Workspace {
    const workspace = new Workspace(this, options);
    this.workspaces.add(workspace);
    return workspace;
  }

  /** Drains every agent. Unsaved work stays as drafts. */
  async close(): Promise<void> {
    await Promise.all([...this.workspaces].map((workspace) => workspace.close({ keepDraft: true })));
  }
}
