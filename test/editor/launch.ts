/** Playwright fixtures that open the built editor: in a real Electron window, or in Chromium through `swarmwire edit`. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { _electron, test as base, chromium, type ElectronApplication, expect, type Page } from "@playwright/test";
import { startProcess, type TestProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { displayEnv } from "./display.ts";
import { electronForTests } from "./electron-binary.ts";

export { expect };

const dist = fileURLToPath(new URL("../../dist", import.meta.url));

export interface LaunchOptions {
  /** The flow to open. Default: the starter. */
  file?: string;
  env?: Record<string, string>;
  /** The folder of settings, secrets and drafts. Give an earlier editor's to start again as the same user. */
  home?: string;
  /** Of the page. Default: 1280 by 720. */
  size?: { width: number; height: number };
}

export interface Editor {
  page: Page;
  home: string;
  /** Does something that opens a file dialog, and answers that with `path`. */
  choosing(path: string, action: () => Promise<unknown>): Promise<void>;
  /** Ends it at once, as a crash would. */
  kill(): Promise<void>;
}

export interface DesktopEditor extends Editor {
  app: ElectronApplication;
  /** Clicks the entry of the native menus that has a command's id. */
  menu(id: string): Promise<void>;
}

export interface BrowserEditor extends Editor {
  url: string;
  server: TestProcess;
}

const SIZE = { width: 1280, height: 720 };

/** Waits until the page shows its document. */
export async function loaded(page: Page): Promise<Page> {
  await page.locator("body[data-ready]").waitFor({ state: "attached", timeout: 60_000 });
  return page;
}

export async function desktopCommand({ file, env, home, packaged }: LaunchOptions & { packaged?: string }) {
  // Chromium's own sandbox refuses root, and needs a set-up that an unpacked binary lacks. A test keeps off the keyring.
  const flags = ["--no-sandbox", "--disable-gpu", "--password-store=basic", "--use-mock-keychain"];
  return {
    executablePath: packaged ?? electronForTests().executable,
    args: [...(packaged ? [] : [join(dist, "electron/main.cjs")]), ...flags, ...(file ? [file] : [])],
    env: { ...process.env, ...(await displayEnv()), SWARMWIRE_HOME: home, ...env } as Record<string, string>,
  };
}

async function firstPage(app: ElectronApplication, size: typeof SIZE): Promise<Page> {
  const resize = () =>
    app.evaluate(({ BrowserWindow }, { width, height }) => {
      for (const window of BrowserWindow.getAllWindows()) window.setContentSize(width, height);
    }, size);
  const page = await app.firstWindow({ timeout: 60_000 });
  // Before the flow is fitted to the canvas, and again once the menu bar has taken its height from the page.
  await resize();
  await loaded(page);
  await expect(async () => {
    await resize();
    expect(await page.evaluate(() => ({ width: innerWidth, height: innerHeight }))).toEqual(size);
  }).toPass({ intervals: [100], timeout: 30_000 });
  return page;
}

/** `packaged` is the executable of a packaged app, to use in place of the build. The caller must `kill` it. */
export async function launchDesktop(options: LaunchOptions & { packaged?: string } = {}): Promise<DesktopEditor> {
  const { home = tempDir("home"), size = SIZE } = options;
  const app = await _electron.launch(await desktopCommand({ ...options, home }));
  const child = app.process();
  const closed = new Promise((resolve) => child.once("exit", resolve));
  const page = await firstPage(app, size).catch((error) => {
    child.kill("SIGKILL");
    throw error;
  });
  return {
    app,
    page,
    home,
    async choosing(path, action) {
      await app.evaluate(({ dialog }, answer) => {
        const answerWith = (result) => async () => {
          globalThis.dialogAnswered = true;
          return result;
        };
        globalThis.dialogAnswered = false;
        dialog.showOpenDialog = answerWith({ canceled: false, filePaths: [answer] });
        dialog.showSaveDialog = answerWith({ canceled: false, filePath: answer });
      }, path);
      await action();
      await expect.poll(() => app.evaluate(() => globalThis.dialogAnswered)).toBe(true);
    },
    async menu(id) {
      const click = () =>
        app.evaluate(({ Menu }, wanted) => {
          const item = Menu.getApplicationMenu()?.getMenuItemById(wanted);
          if (item?.enabled) item.click();
          return item?.enabled;
        }, id);
      await expect.poll(click, { message: `The menu entry ${id} is enabled` }).toBe(true);
    },
    async kill() {
      child.kill("SIGKILL");
      await closed;
    },
  };
}

export function chromiumPath(): string | undefined {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** The caller must `kill` it. */
export async function launchInBrowser(options: LaunchOptions = {}): Promise<BrowserEditor> {
  const { file, env, home = tempDir("home"), size = SIZE } = options;
  const args = [join(dist, "cli/swarmwire.js"), "edit", ...(file ? [file] : []), "--no-open"];
  const server = startProcess(process.execPath, args, { cwd: tempDir("cwd"), env: { SWARMWIRE_HOME: home, ...env } });
  const address = /http:\/\/\S+token=\w+(?=\s)/;
  const [browser] = await Promise.all([chromium.launch({ executablePath: chromiumPath() }), server.until(address)]);
  const url = address.exec(server.output)?.[0] ?? "";
  const context = await browser.newContext({ viewport: size, permissions: ["clipboard-read", "clipboard-write"] });
  const page = await context.newPage();
  await page.goto(url);
  await loaded(page);
  return {
    page,
    home,
    url,
    server,
    async choosing(path, action) {
      await action();
      await page.getByLabel("File name").fill(path);
      await page.keyboard.press("Enter");
    },
    async kill() {
      await Promise.all([server.kill(), browser.close()]);
    },
  };
}

/** A fixture that ends what it launched, and fails the test on an uncaught error in a page. */
function launcher<Options, Launched extends Editor>(launch: (options?: Options) => Promise<Launched>) {
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads what a fixture needs from this pattern.
  return async ({}, use: (open: typeof launch) => Promise<void>) => {
    const editors: Launched[] = [];
    const errors: string[] = [];
    await use(async (options) => {
      const editor = await launch(options);
      editors.push(editor);
      editor.page.context().setDefaultTimeout(30_000);
      editor.page.on("pageerror", (error) => errors.push(error.stack ?? error.message));
      return editor;
    });
    await Promise.all(editors.map((editor) => editor.kill()));
    expect(errors, "Uncaught errors in the page").toEqual([]);
  };
}

export const test = base.extend<{ launch: typeof launchDesktop; launchInBrowser: typeof launchInBrowser }>({
  launch: launcher(launchDesktop),
  launchInBrowser: launcher(launchInBrowser),
});
