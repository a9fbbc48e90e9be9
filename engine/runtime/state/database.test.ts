import { cpSync, existsSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { tempDir } from "../../../test/support/temp.ts";
import { StateDatabase } from "./database.ts";
import { Locks } from "./locks.ts";

const TABLES = "CREATE TABLE IF NOT EXISTS t (v TEXT NOT NULL)";

function stateIn(dir = tempDir("database"), replica = undefined) {
  const state = new StateDatabase({ dir, name: "a", replica }, new Locks(dir));
  onTestFinished(() => state.close());
  return Object.assign(state, { dir });
}
const add = (database, v) =>
  new Promise((resolve) => database.write((run) => run("INSERT INTO t VALUES (?)", [v]), resolve));
const values = async (state) => (await state.open(TABLES)).read("SELECT v FROM t").map(({ v }) => v);

/** The files as a kill would leave them: the log is not copied in, and the library's lock is there. */
async function killed() {
  const first = stateIn();
  const database = await first.open(TABLES);
  await add(database, "x".repeat(100_000));
  await first.close();
  await add(await first.open(TABLES), "last");
  const copy = stateIn();
  cpSync(dirname(first.path), dirname(copy.path), { recursive: true });
  return copy;
}

it("makes nothing until it is opened, and then files for their owner alone", async () => {
  const state = stateIn();
  expect(existsSync(dirname(state.path))).toBe(false);
  await add(await state.open(TABLES), "a");
  const modes = [dirname(state.path), state.path, `${state.path}-wal`].map((path) => statSync(path).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600, 0o600]);
});

it("commits a turn's changes at once, without the one that throws, and those that wait at a close", async () => {
  const state = stateIn();
  const database = await state.open(TABLES);
  const commits = vi.spyOn(database.file, "transaction");
  await Promise.all(["a", "b", "c"].map((v) => add(database, v)));
  expect(commits).toHaveBeenCalledTimes(1);
  const errors = await Promise.all(["d", null, "e"].map((v) => add(database, v)));
  expect(errors.map((error) => error?.message)).toEqual([undefined, expect.stringMatching(/NOT NULL/), undefined]);
  void add(database, "f");
  await state.close();
  expect(await values(state)).toEqual(["a", "b", "c", "d", "e", "f"]);
});

it("waits while there is no room, says so, and goes on", async () => {
  const state = stateIn();
  const database = await state.open(TABLES);
  database.read("PRAGMA max_page_count = 4");
  const blocked = new Promise((resolve) => database.watch(resolve));
  const written = Promise.all([add(database, "x".repeat(200_000)), add(database, "b")]);
  expect(await blocked).toMatch(/cannot be written\. Free some space/);
  expect(await values(state)).toEqual([]);
  database.read("PRAGMA max_page_count = 1000");
  expect([await written, (await values(state)).length, database.blocked]).toEqual([
    [undefined, undefined],
    2,
    undefined,
  ]);
});

it("starts after a kill, refuses a second run, and gives a replica its own file", async () => {
  const state = await killed();
  expect(existsSync(`${state.path}.lock`)).toBe(true);
  expect((await values(state)).at(-1)).toBe("last");
  await expect(stateIn(state.dir).open(TABLES)).rejects.toThrow(`already running in this folder, as process`);
  expect(await values(stateIn(state.dir, "../2"))).toEqual([]);
});

it("refuses a run that cannot see the lock, and stops writing if one has moved in", async () => {
  const first = stateIn();
  const database = await first.open(TABLES);
  // As in another container, it has other locks.
  const elsewhere = new StateDatabase({ dir: first.dir, name: "a" }, new Locks(tempDir("other")));
  onTestFinished(() => elsewhere.close());
  writeFileSync(`${first.path}.owner`, "another machine");
  await expect(elsewhere.open(TABLES)).rejects.toThrow(/perhaps in another container/);
  await add(database, "a");
  clearInterval(database.file.occupancy.listener);
  await add(await elsewhere.open(TABLES), "b");
  const late = add(database, "c");
  await first.close();
  expect([(await late).message, await values(elsewhere)]).toEqual([expect.stringMatching(/taken it over/), ["a", "b"]]);
});

it.each([
  ["emptied", () => Buffer.alloc(0)],
  ["text", () => Buffer.from("no database ".repeat(500))],
  ["cut short", (bytes) => bytes.subarray(0, 40_000)],
  ["overwritten in the middle", (bytes) => bytes.fill(7, 60_000, 90_000)],
])("reports a file that is %s, and leaves it and its log as they are", async (_, damage) => {
  const state = await killed();
  writeFileSync(state.path, damage(readFileSync(state.path)));
  const files = () => [state.path, `${state.path}-wal`].map((path) => readFileSync(path, "base64"));
  const before = files();
  await expect(state.open(TABLES)).rejects.toThrow(/is damaged/);
  expect(files()).toEqual(before);
  renameSync(state.path, `${state.path}.bad`);
  expect(await values(state)).toEqual([]);
});

it("refuses a newer format, and a link", async () => {
  const state = stateIn();
  (await state.open(TABLES)).read("PRAGMA user_version = 2");
  await state.close();
  await expect(state.open(TABLES)).rejects.toThrow(/newer Swarmwire.*version 2/);
  renameSync(state.path, `${state.path}.other`);
  symlinkSync(`${state.path}.other`, state.path);
  await expect(state.open(TABLES)).rejects.toThrow(/is a link/);
});
