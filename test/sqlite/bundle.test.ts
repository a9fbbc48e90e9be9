// Exported flows, as programs of their own.
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { exportBundle } from "../../runner/export/export.ts";
import { startProcess } from "../support/process.ts";
import { newFile, python, sqlite3 } from "./programs.ts";

const partsDir = fileURLToPath(new URL("../../dist/parts", import.meta.url));

async function bundleOf(url, sink = { table: "t" }, more = {}) {
  const nodes = {
    io: { type: "stdio", format: "json" },
    db: { type: "sql", url, setup: "CREATE TABLE IF NOT EXISTS t (id INTEGER PRIMARY KEY, pad TEXT)", timeout: "1h" },
    store: { type: "sink", from: ["io"], connection: "db", ...sink },
    print: { type: "sink", from: ["store"], connection: "io", body: "stored" },
    ...more,
  };
  const flow = { version: 1, agents: { a: { nodes } } };
  return (await exportBundle({ flow, name: "agent.mjs", partsDir })).files[0].content;
}

function start(file, bundle) {
  const path = join(dirname(file), "agent.mjs");
  writeFileSync(path, bundle);
  const run = startProcess(process.execPath, [path], { cwd: dirname(file) });
  onTestFinished(() => void run.kill());
  return run;
}

test.each([
  ["sqlite:data.db", ["node-sqlite3-wasm"]],
  ["postgres://app:${PASSWORD}@127.0.0.1/shop", ["pg"]],
  ["mysql://app:written-here@127.0.0.1/shop", ["mysql2"]],
  ["${DATABASE_URL}", ["node-sqlite3-wasm", "pg", "mysql2"]],
])("a bundle for %s holds only %j", async (url, packages) => {
  const bundle = await bundleOf(url);
  expect(["node-sqlite3-wasm", "pg", "mysql2"].filter((name) => bundle.includes(`"${name}@`))).toEqual(packages);
});

test("with a queue too, it holds SQLite once", async () => {
  const more = { held: { type: "queue" }, hold: { type: "sink", from: ["io"], connection: "held" } };
  const [alone, both] = [await bundleOf("sqlite:a.db"), await bundleOf("sqlite:a.db", undefined, more)];
  expect(both.length - alone.length).toBeLessThan(300_000);
});

test("a kill in the middle of writing loses no confirmed row, and leaves no lock", async () => {
  const file = newFile();
  const bundle = await bundleOf("sqlite:data.db", { table: "t", key: "id" });
  const input = Array.from({ length: 2500 }, (_, id) => `${JSON.stringify({ id, pad: "x".repeat(500) })}\n`).join("");
  const first = start(file, bundle);
  first.child.stdin.write(input);
  await first.until(/stored/);
  await first.kill();
  const confirmed = first.output.match(/stored/g).length;
  expect(await sqlite3(file, `PRAGMA integrity_check; SELECT count(*) >= ${confirmed} FROM t`)).toBe("ok\n1");

  const second = start(file, bundle);
  second.child.stdin.end(input);
  expect((await second.exited).code, second.output.slice(-2000)).toBe(0);
  expect(await sqlite3(file, "PRAGMA integrity_check; SELECT count(*) FROM t", 0)).toBe("ok\n2500");
});

test("an endless write does not outlive an engine that alone is killed", async () => {
  const file = newFile();
  const query =
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) INSERT INTO t (id) SELECT max(i) FROM n";
  const path = join(dirname(file), "agent.mjs");
  writeFileSync(path, await bundleOf("sqlite:data.db", { query }));
  // Under a shell that stays, since the tests' own support would end the whole group with its leader.
  const script = 'echo {} | "$0" "$1" & echo "pid $!"; wait; read never';
  const shell = startProcess("sh", ["-c", script, process.execPath, path], { cwd: dirname(file) });
  onTestFinished(() => void shell.kill());
  const other = python(file);
  const canWrite = () => other.run("SELECT 1 FROM t", "BEGIN IMMEDIATE", "ROLLBACK").then(() => "yes", String);
  await shell.until(/db.*(connected|ready)/i);
  await expect.poll(canWrite).toMatch(/locked/);
  process.kill(Number(/pid (\d+)/.exec(shell.output)[1]), "SIGKILL");
  await expect.poll(canWrite).toBe("yes");
});
