// One file, and several programs. It tests whichever SQLite this Node uses; native.long.test.ts runs it on the other.
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { ByteLocks, findLockProgram } from "../../nodes/sql/sqlite/byte-locks.ts";
import { newFile, ours, python, sqlite3 } from "./programs.ts";

const ROUNDS = Number(process.env.SQLITE_ROUNDS ?? 20);
const TABLES = `CREATE TABLE total (n); INSERT INTO total VALUES (0);
  CREATE TABLE log (id INTEGER PRIMARY KEY, who, pad); CREATE INDEX by_pad ON log (pad);`;
/** More than SQLite's cache holds, so that the file is changed before the commit. */
const SPILL = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
  INSERT INTO log (who, pad) SELECT 'spill', randomblob(900) FROM n`;
const ADD = "INSERT INTO log (who) VALUES ('one')";
const COUNT = "SELECT count(*) AS n FROM log";
const CHECK = "PRAGMA integrity_check; SELECT count(*) FROM log";

async function prepared(mode) {
  const file = newFile();
  await sqlite3(file, `PRAGMA journal_mode = ${mode}; ${TABLES}`);
  return file;
}

/** As the engine does. */
async function outlast(database, work) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (error.problem !== "outage") throw error;
      await database.script("ROLLBACK");
    }
  }
}

async function transfer(database) {
  for (let round = 0; round < ROUNDS; round++) {
    await outlast(database, async () => {
      await database.script("BEGIN IMMEDIATE");
      const [{ n }] = await database.query("SELECT n FROM total");
      await database.query("UPDATE total SET n = ?", n + 1);
      await database.query("INSERT INTO log (who, pad) VALUES ('ours', randomblob(900))");
      await database.script("COMMIT");
    });
  }
}

describe.each(["DELETE", "WAL"])("with the journal mode %s", (mode) => {
  test.each([false, true])("all write and read at once, and lose nothing (Python reopens: %s)", async (reopens) => {
    const file = await prepared(mode);
    const [first, second, reader] = [await ours(file), await ours(file), await ours(file)];
    const step = "BEGIN IMMEDIATE; UPDATE total SET n = n + 1; INSERT INTO log (who) VALUES ('cli'); COMMIT;";
    const cli = async () => {
      for (let round = 0; round < ROUNDS; round += 10) await sqlite3(file, step.repeat(10));
    };
    let isWriting = true;
    const reading = (async () => {
      const sql = "SELECT n, (SELECT count(*) FROM log WHERE length(pad) IS NOT 1) AS rows FROM total";
      for (let seen = 0; isWriting; ) {
        const [{ n, rows }] = await outlast(reader, () => reader.query(sql));
        expect([rows, n >= seen]).toEqual([n, true]);
        seen = n;
      }
    })();
    const writers = [transfer(first), transfer(second), python(file).run({ count: ROUNDS, reopens }), cli()];
    await Promise.all([reading, Promise.all(writers).finally(() => (isWriting = false))]);
    expect(await sqlite3(file, `${CHECK}; SELECT n FROM total`)).toBe(`ok\n${4 * ROUNDS}\n${4 * ROUNDS}`);
  });

  test("a program that keeps the file open sees our rows, and we see its", async () => {
    const file = await prepared(mode);
    const other = python(file);
    await other.run(ADD);
    const database = await ours(file);
    for (let rows = 1; rows < 12; rows += 2) {
      expect(await database.query(COUNT)).toEqual([{ n: rows }]);
      await database.script(`PRAGMA journal_mode = ${mode}; ${ADD}`);
      expect(await other.run(COUNT)).toEqual([[rows + 1]]);
      await other.run(ADD, ...(rows % 3 === 0 ? ["PRAGMA wal_checkpoint(TRUNCATE)"] : []));
    }
    await database.close();
    await other.run(ADD);
    expect(await sqlite3(file, CHECK, 0)).toBe("ok\n14");
  });

  test("another's open transaction is not seen, holds up writes with a reason, and commits", async () => {
    const file = await prepared(mode);
    const [database, other] = [await ours(file), python(file)];
    await other.run("BEGIN IMMEDIATE", ADD);
    expect(await database.query(COUNT)).toEqual([{ n: 0 }]);
    await expect(database.query(ADD)).rejects.toMatchObject({
      problem: "outage",
      message: expect.stringMatching(/has locked .*data\.db\. Commit or close/),
    });
    await other.run("COMMIT");
    await database.query(ADD);
    expect(await sqlite3(file, CHECK, 0)).toBe("ok\n2");
  });

  test("a program that comes in the middle of our transaction leaves it alone", async () => {
    const file = await prepared(mode);
    const database = await ours(file);
    await database.script(`BEGIN; ${SPILL}`);
    await expect(sqlite3(file, ADD, 0)).rejects.toThrow(/locked/);
    await database.script("COMMIT");
    expect(await sqlite3(file, CHECK, 0)).toBe("ok\n3000");
  });

  test("what a killed program had not committed is rolled back, also by a read", async () => {
    const file = await prepared(mode);
    const other = python(file);
    await other.run(ADD, "BEGIN", SPILL);
    await other.kill();
    expect(statSync(`${file}-${mode === "WAL" ? "wal" : "journal"}`).size).toBeGreaterThan(0);
    const database = await ours(file);
    expect(await database.query("SELECT count(*) AS n FROM log NOT INDEXED")).toEqual([{ n: 1 }]);
    await database.close();
    expect(readdirSync(dirname(file)).filter((name) => !name.endsWith("-shm"))).toEqual(["data.db"]);
    expect(await sqlite3(file, CHECK, 0)).toBe("ok\n1");
  });

  test("an endless statement is cancelled, its locks are freed, and its change is undone", async () => {
    const file = await prepared(mode);
    const other = python(file);
    await other.run(ADD);
    const database = await ours(file, { timeout: "2s" });
    await database.script(`BEGIN; ${SPILL}`);
    const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n";
    await expect(database.query(endless)).rejects.toMatchObject({ problem: "timeout" });
    expect(database.isUsable).toBe(false);
    await other.run(ADD);
    expect(await sqlite3(file, CHECK, 0)).toBe("ok\n2");
  });
});

test("a viewer's open read holds up a commit, which then succeeds once", async () => {
  const file = await prepared("DELETE");
  const [database, viewer] = [await ours(file), python(file)];
  await viewer.run("BEGIN", COUNT);
  await expect(database.script(`BEGIN; ${ADD}; COMMIT`)).rejects.toMatchObject({ problem: "outage" });
  await database.script("ROLLBACK");
  await expect(database.query(ADD)).rejects.toMatchObject({ problem: "outage" });
  await viewer.run("COMMIT");
  await database.script(`BEGIN; ${ADD}; COMMIT; ${ADD}`);
  expect(await sqlite3(file, CHECK, 0)).toBe("ok\n2");
});

test("a file that is reached by a link has its journal where other programs look", async () => {
  const [file, link] = [await prepared("DELETE"), newFile()];
  symlinkSync(file, link);
  await (await ours(link)).script(`BEGIN; ${ADD}`);
  expect([existsSync(`${file}-journal`), existsSync(`${link}-journal`)]).toEqual([true, false]);
});

test("no row goes into a file that has been deleted, or that is locked by a folder", async () => {
  const file = await prepared("DELETE");
  const database = await ours(file);
  mkdirSync(`${file}.lock`);
  await expect(database.query(ADD)).rejects.toMatchObject({ problem: "outage" });
  rmSync(file);
  await expect(database.query(ADD)).rejects.toMatchObject({
    name: "ConnectionError",
    message: expect.stringMatching(/deleted or replaced/),
  });
});

test.runIf(process.platform === "linux").each(["perl", "python3"])("%s takes locks that SQLite sees", async (name) => {
  const file = await prepared("DELETE");
  const [one, other] = [1, 2].map(() => new ByteLocks(openSync(file, "r+"), findLockProgram([name])));
  const range = [0x40000000, 512] as const;
  expect([await one.set("exclusive", range), await other.set("shared", range)]).toEqual([true, false]);
  expect([await one.isHeldByAnother(range), await other.isHeldByAnother(range)]).toEqual([false, true]);
  // Either would drop a lock of the older kind.
  closeSync(openSync(file, "r"));
  const child = Reflect.get(one, "child");
  await Promise.all([once(child, "close"), child.kill("SIGKILL")]);
  await expect(one.release()).rejects.toThrow(/has ended/);
  await expect(sqlite3(file, COUNT, 0)).rejects.toThrow(/locked/);
  await Promise.all([one.close(), other.close()]);
  expect(await sqlite3(file, COUNT, 0)).toBe("0");
});
