/** `npm test`: installs what is missing, lints, checks types, builds, and runs every test. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root } from "./node-bundle.ts";
import { canInstall, install, installCommand, missingOf, packagesFor } from "./system-packages.ts";

const FOLDERS = ["engine", "nodes", "runner", "electron", "renderer", "build", "test"];
const REPORTS = join(root, ".cache/reports");

interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

function testFiles(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === "node_modules" ? [] : testFiles(path);
    return (folder.startsWith("test") ? /\.(test|spec)\.ts$/ : /\.test\.ts$/).test(entry.name) ? [path] : [];
  });
}

/** Whether the command succeeded. */
function run(command: string, args: readonly string[], env: Record<string, string> = {}): boolean {
  const began = Date.now();
  const { status } = spawnSync(command, args, {
    stdio: "inherit",
    env: { ...process.env, ...env },
    shell: process.platform === "win32",
  });
  console.log(
    `${status === 0 ? "Done" : "FAILED"} in ${Math.round((Date.now() - began) / 1000)} s: ${command} ${args.slice(0, 2).join(" ")}\n`,
  );
  return status === 0;
}

function readReport(name: string): Record<string, number> & { stats?: Record<string, number> } {
  const file = join(REPORTS, name);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

function countAll(): Counts {
  const { numPassedTests = 0, numFailedTests = 0, numPendingTests = 0, numTodoTests = 0 } = readReport("vitest.json");
  const { expected = 0, unexpected = 0, flaky = 0, skipped = 0 } = readReport("playwright.json").stats ?? {};
  return {
    passed: numPassedTests + expected,
    failed: numFailedTests + unexpected + flaky,
    skipped: numPendingTests + numTodoTests + skipped,
  };
}

process.chdir(root);
const needs = new Map(FOLDERS.flatMap(testFiles).map((file) => [file, packagesFor(file)]));
const needed = [...new Set([...needs.values()].flat())];
const withEditor = canInstall() || missingOf(["xvfb"]).length === 0;
const fetching = spawn(process.execPath, ["--import", "tsx", "test/fetch.ts", ...(withEditor ? ["electron"] : [])], {
  stdio: "inherit",
});
const fetched = once(fetching, "exit");
if (canInstall() && missingOf(needed).length > 0) install(missingOf(needed));
const missing = missingOf(needed);
const leftOut = [...needs]
  .filter(([, packages]) => packages.some((name) => missing.includes(name)))
  .map(([file]) => file);
const mend = `To run them, install on Debian: sudo ${installCommand(missing).join(" ")}`;
if (leftOut.length > 0 && process.env.CI === "true") {
  console.error(`CI leaves nothing out, but ${leftOut.length} suites cannot run. ${mend}`);
  process.exit(1);
}

const chosen = (suffix: string): string[] =>
  [...needs.keys()].filter((file) => file.endsWith(suffix) && !leftOut.includes(file));
rmSync(REPORTS, { recursive: true, force: true });
mkdirSync(REPORTS, { recursive: true });
const results = ["lint", "typecheck", "build"].map((script) => run("npm", ["run", script, "--silent"]));
if (results.at(-1)) {
  results.push((await fetched)[0] === 0);
  results.push(
    run("vitest", [
      "run",
      "--reporter=default",
      "--reporter=json",
      `--outputFile=${join(REPORTS, "vitest.json")}`,
      ...chosen(".test.ts"),
    ]),
  );
  const env = { PLAYWRIGHT_JSON_OUTPUT_FILE: join(REPORTS, "playwright.json") };
  if (chosen(".spec.ts").length > 0)
    results.push(run("playwright", ["test", "--reporter=list,json", ...chosen(".spec.ts")], env));
}

if (leftOut.length > 0)
  console.log(`Left out, for want of system packages:\n${leftOut.map((file) => `  ${file}\n`).join("")}${mend}\n`);
const { passed, failed, skipped } = countAll();
console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`);
process.exitCode = results.every(Boolean) && failed === 0 && (skipped === 0 || process.env.CI !== "true") ? 0 : 1;
