/** The host's side of the API, for one workspace. */

import { resolve } from "node:path";
import { importFlow, sourceOf } from "../../importers/index.ts";
import type { documentMethods, OpenResult } from "../api/documents.ts";
import type { Handlers } from "../api/method.ts";
import { HostError } from "../api/protocol.ts";
import type { reviewMethods } from "../api/review.ts";
import type { runMethods } from "../api/run.ts";
import type { FileChoice, InitialState, Menu, windowMethods } from "../api/window.ts";
import type { Debugger } from "../debug/debugger.ts";
import { listFolder, locate, relativeIfInside } from "../disk/folders.ts";
import type { Document } from "../documents/document.ts";
import { unreadable } from "../documents/flow-file.ts";
import { blank, type DocumentLoader, type LoadResult } from "../documents/loader.ts";
import { approve, partOf, requirementsOf } from "../documents/review.ts";
import type { HostServices } from "../documents/services.ts";
import type { FailedLists } from "../failed/failed-lists.ts";
import { valuesHandlers } from "../runs/live-values.ts";
import type { Runs } from "../runs/runs.ts";
import type { AllHandlers } from "./dispatch.ts";
import { environmentHandlers } from "./environments.ts";
import { exportTo } from "./export.ts";

/** What the desktop app adds around a workspace. A browser tab has none of it. */
export interface Desktop {
  choose(choice: FileChoice): Promise<string | undefined>;
  setMenus(menus: Menu[]): void;
  openWindow(): void;
  showDocument(path: string | undefined, dirty: boolean): void;
  closeAnswered(close: boolean): void;
}

/** What the handlers work on. */
export interface WindowState {
  readonly host: HostServices;
  readonly desktop: Desktop | undefined;
  readonly loader: DocumentLoader;
  readonly document: Document;
  readonly runs: Runs;
  readonly debug: Debugger;
  readonly failed: FailedLists;
  initialState(): InitialState;
  show(found: LoadResult, options?: { keepRunning?: boolean }): Promise<OpenResult>;
  documentMoved(): void;
}

function windowHandlers(workspace: WindowState): Handlers<typeof windowMethods> {
  const { desktop } = workspace;
  return {
    "window.hello": () => workspace.initialState(),
    "window.setMenus": ({ menus }) => desktop?.setMenus(menus),
    "window.new": () => desktop?.openWindow(),
    "window.close": ({ close }) => desktop?.closeAnswered(close),
    "files.choose": (choice) => desktop?.choose(choice),
    "files.list": ({ dir }) => listFolder(dir),
    "files.locate": ({ dir, name }) => locate(dir, name),
    "files.relative": ({ path }) => {
      const { info } = workspace.document;
      // A flow without a file has no folder yet.
      return info.path === undefined ? path : relativeIfInside(info.dir, path);
    },
  };
}

function documentHandlers(workspace: WindowState): Handlers<typeof documentMethods> {
  const { loader, host } = workspace;
  return {
    "document.new": () => workspace.show(blank()),
    "document.open": async ({ path }) => workspace.show(await loader.open(resolve(path))),
    "document.openBytes": async ({ name, base64 }) =>
      workspace.show(await loader.openBytes(name, Buffer.from(base64, "base64"))),
    "document.openExample": async ({ name }) => workspace.show(await loader.example(name)),
    "document.importText": async ({ text }) => {
      if (!sourceOf(text)) return undefined;
      try {
        const { flow: converted, secrets, source, report } = await importFlow(text);
        const { flow, names } = await workspace.document.admitPasted(converted, secrets);
        return { flow, imported: { source, report, secrets: names } };
      } catch (error) {
        return unreadable("The pasted text", error, Buffer.from(text));
      }
    },
    "document.revert": async () => {
      const { path } = workspace.document.info;
      if (path === undefined) throw new HostError("The flow has no file yet.");
      return workspace.show(await loader.open(path, { recover: false }), { keepRunning: true });
    },
    "document.edited": async ({ id, flow, dirty }) => {
      const { document } = workspace;
      if (id !== document.id) return;
      workspace.desktop?.showDocument(document.info.path, dirty);
      await document.edited(flow, dirty);
    },
    "document.save": async ({ flow, path, agreed }) => {
      const result = await workspace.document.save(flow, path && resolve(path), agreed);
      workspace.documentMoved();
      await workspace.failed.follow();
      if ("saved" in result) await workspace.runs.noteSaved();
      return result;
    },
    "document.recent": async ({ clear }) => {
      if (clear) await host.settings.clearRecent();
      return host.settings.recent();
    },
  };
}

function reviewHandlers(workspace: WindowState): Handlers<typeof reviewMethods> {
  return {
    "review.check": ({ flow, only, always }) => requirementsOf(workspace.document, partOf(flow, only), always),
    "review.approve": ({ flow, only }) => approve(workspace.document, partOf(flow, only), flow),
    "review.pasted": async ({ flow }) => (await workspace.document.admitPasted(flow)).flow,
  };
}

function runHandlers({ runs }: WindowState): Handlers<typeof runMethods> {
  return {
    "run.apply": ({ flow, agents }) => runs.apply(flow, agents),
    "run.stop": ({ agent, now }) => runs.stop(agent, now),
    "run.input": ({ line }) => runs.console.type(line),
    "run.clearConsole": () => runs.console.clear(),
  };
}

export function handlersOf(workspace: WindowState): AllHandlers {
  return {
    ...windowHandlers(workspace),
    ...documentHandlers(workspace),
    ...reviewHandlers(workspace),
    ...environmentHandlers(workspace),
    ...runHandlers(workspace),
    ...valuesHandlers(() => workspace.document, workspace.runs),
    "export.write": (params) => exportTo(params, workspace.host.distDir, workspace.document.stateLocation.name),
    ...workspace.debug.handlers,
    ...workspace.failed.handlers,
  };
}
