// Our driver, and the other programs that use its file.

import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { settings } from "../../nodes/sql/settings.ts";
import { open } from "../../nodes/sql/sqlite/driver.ts";
import { runProcess, startProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";

export const newFile = () => join(tempDir("sqlite"), "data.db");

export async function sqlite3(file, sql, waitMs = 60_000) {
  return (await runProcess("sqlite3", ["-bail", "-cmd", `.timeout ${waitMs}`, file, sql])).trim();
}

export async function ours(file, { onlyLooks = false, ...more } = {}) {
  const database = await open({
    settings: settings.parse({ url: `sqlite:${file}`, ...more }),
    context: { path: resolve, log: undefined },
    signal: new AbortController().signal,
    lost() {},
    onlyLooks,
  });
  onTestFinished(() => database.close());
  const all = async (sql, ...values) => {
    const rows = [];
    await database.run({ sql, values }, (row) => rows.push(row));
    return rows;
  };
  return Object.assign(database, { query: all });
}

export function python(file) {
  const peer = startProcess("/usr/bin/python3", [fileURLToPath(new URL("peer.py", import.meta.url)), file]);
  onTestFinished(() => void peer.kill());
  const lines = createInterface({ input: peer.child.stdout })[Symbol.asyncIterator]();
  return {
    kill: () => peer.kill(),
    /** Gives the rows of the last command. */
    async run(...commands) {
      let last;
      for (const command of commands) {
        peer.child.stdin.write(`${JSON.stringify(command)}\n`);
        last = JSON.parse((await lines.next()).value);
        if (last.error) throw new Error(last.error);
      }
      return last.rows;
    },
  };
}
