// Node-RED itself, from the benchmark's own folder, to measure and compare against.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { freePort } from "./ports.ts";
import { runProcess, startProcess } from "./process.ts";
import { tempDir } from "./temp.ts";

const FOLDER = fileURLToPath(new URL("../bench/node-red", import.meta.url));

/** A process that was killed during its turn never ends it. */
const ABANDONED_AFTER_MS = 170_000;

/** The Node that Node-RED needs. */
export const MODERN_NODE = join(FOLDER, "node_modules/node/bin/node");
export const NODE_RED_MODULES = join(FOLDER, "node_modules");

/** Installs it unless it is there. Test files run side by side, so they take turns. */
export async function installNodeRed() {
  const turn = join(tmpdir(), `swarmwire-node-red-${createHash("sha256").update(FOLDER).digest("hex").slice(0, 12)}`);
  // Given a folder that is there, a recursive mkdir returns nothing.
  while (mkdirSync(turn, { recursive: true }) === undefined) {
    const since = statSync(turn, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - since > ABANDONED_AFTER_MS) rmSync(turn, { recursive: true, force: true });
    await sleep(100);
  }
  await install().finally(() => rmSync(turn, { recursive: true, force: true }));
}

async function install() {
  const stamp = join(NODE_RED_MODULES, ".installed");
  const lock = readFileSync(join(FOLDER, "package-lock.json"), "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  // What the calling npm put in the environment would point this one at the project.
  const env = Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_config_(local_)?prefix$/i.test(name))
      .map((name) => [name, undefined]),
  );
  await runProcess("npm", ["ci"], { cwd: FOLDER, env });
  writeFileSync(stamp, lock);
}

/** Starts it on loopback with these flows, and does not wait. `editor` turns its editor on. */
export async function startNodeRed(flows, { editor = false, settings = {} } = {}) {
  const dir = tempDir("node-red");
  const port = await freePort();
  const all = {
    uiHost: "127.0.0.1",
    uiPort: port,
    flowFile: "flows.json",
    credentialSecret: false,
    ...(editor ? {} : { httpAdminRoot: false }),
    // Nothing here may reach for the network.
    telemetry: { enabled: false, updateNotification: false },
    externalModules: { autoInstall: false, palette: { allowInstall: false }, modules: { allowInstall: false } },
    editorTheme: { tours: false, palette: { catalogues: [] } },
    ...settings,
  };
  writeFileSync(join(dir, "flows.json"), JSON.stringify(flows));
  writeFileSync(join(dir, "settings.js"), `module.exports = ${JSON.stringify(all)};`);
  const args = [join(NODE_RED_MODULES, "node-red/red.js"), "--userDir", dir, "--settings", join(dir, "settings.js")];
  return Object.assign(startProcess(MODERN_NODE, args, { cwd: dir }), { dir, port });
}
