import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";
import { testConnection } from "../support/test-connection.ts";
import { folder, TAIL, utf16 } from "./folder.ts";

describe("reading once", () => {
  const TEXT = "é✓😀\r\nsecond\r\n";
  test.each<[string, (text: string) => Buffer, string]>([
    ["UTF-8", Buffer.from, ""],
    ["UTF-8 with a mark", Buffer.from, "\ufeff"],
    ["UTF-16LE", utf16, "\ufeff"],
    ["UTF-16BE", (text) => utf16(text).swap16(), "\ufeff"],
    ["UTF-16LE without a mark", utf16, ""],
  ])("reads %s over many chunks, and next time only what was added", async (_, encode, mark) => {
    const { path, readOnce } = folder(encode(mark + TEXT.repeat(4500)));
    expect((await readOnce()).join()).toBe(Array(4500).fill("é✓😀,second").join());
    expect(await readOnce()).toEqual([]);
    appendFileSync(path, encode("✓ last"));
    expect(await readOnce()).toEqual(["✓ last"]);
  });

  test("reads Latin-1 when told, and leaves counted frames alone", async () => {
    expect(await folder(Buffer.from("café\n", "latin1")).readOnce({ encoding: "latin1" })).toEqual(["café"]);
    expect(await folder("\ufeffabc").readOnce({ framing: { size: 3 } })).toEqual(["\ufeff", "abc"]);
    expect(await folder("\ufeffa\nb\n").readOnce({ framing: "close" })).toEqual(["a\nb\n"]);
    expect(await folder("").readOnce()).toEqual([]);
  });

  test("reads from the start without remember, and where the file was rewritten", async () => {
    const { path, readOnce } = folder("a\nb\n");
    expect(await readOnce()).toEqual(["a", "b"]);
    expect(await readOnce({ remember: false })).toEqual(["a", "b"]);
    writeFileSync(path, "a\nc\nd\n");
    expect(await readOnce()).toEqual(["a", "c", "d"]);
  });

  test("names the line of a bad or oversized message, and continues", async () => {
    const { dir } = folder(`{"n":1}\n\n{oops\n"${"x".repeat(200_000)}"\n{"n":2}\n`);
    const run = await startAgent(
      {
        file: { type: "file", path: "in.log", format: "json", maxBytes: 100 },
        out: { type: "probe" },
        keep: { type: "sink", from: ["file"], connection: "out", body: "{{ headers.line }}: {{ data.n }}" },
      },
      { dir },
    );
    await run.ended;
    expect(run.probe("out").sent.map(({ text }) => text)).toEqual(["1: 1", "5: 2"]);
    const log = run.logs.map(({ message }) => message).join("\n");
    expect(log).toMatch(/in\.log, line 3/);
    expect(log).toMatch(/in\.log, line 4.*larger than 100 bytes/);
  });

  test("stops at a malformed frame, and says so", async () => {
    const { run, texts } = await folder("1:a,oops1:b,").start({ framing: "netstring" });
    await run.ended;
    expect([texts(), run.stats().nodes.file?.lastError]).toEqual([["a"], expect.stringMatching(/stops here/)]);
  });

  test("says what is wrong with a path", async () => {
    const { path, start } = folder();
    const { run } = await start();
    await expect.poll(() => run.status("file")?.detail).toMatch(/There is no file/);
    mkdirSync(path);
    await expect.poll(() => run.status("file")?.detail).toMatch(/not a regular file/);
  });
});

describe("tailing", () => {
  test("waits for the file, and for the end of a line or character", async () => {
    const { path, start } = folder();
    const { run, texts } = await start({ ...TAIL, start: "end" });
    await run.ready();
    const line = Buffer.from("é\n");
    writeFileSync(path, Buffer.concat([line, line.subarray(0, 1)]));
    await expect.poll(texts).toEqual(["é"]);
    appendFileSync(path, line.subarray(1));
    await expect.poll(texts).toEqual(["é", "é"]);
  });

  test.each([
    ["in.log", Buffer.from, "a\nb\n", "c\n"],
    ["*.log", Buffer.from, "a\r\n\r\n", "c\n"],
    ["in.log", Buffer.from, "a\nb\nc", "d\n"],
    ["in.log", utf16, "\ufeff\u010a\nb\n", "c\n"],
  ])("from the end of %s, countLines gives a line's number in the file", async (name, bytes, old, added) => {
    const { path, start } = folder(bytes(old));
    const { run, out } = await start({ ...TAIL, path: name, start: "end", countLines: true });
    await run.ready();
    appendFileSync(path, bytes(added));
    await expect.poll(() => out.sent.map(({ headers }) => headers.line)).toEqual([3]);
  });

  test("from the end skips what was there, but not what came while it was stopped", async () => {
    const { path, start } = folder("old\n");
    const first = await start({ ...TAIL, start: "end" });
    await first.run.ready();
    await first.run.stop();
    appendFileSync(path, "new\n");
    await expect.poll((await start({ ...TAIL, start: "end" })).texts).toEqual(["new"]);
  });

  test("continues through rotation, deletion, truncation and rewriting", async () => {
    const { path, start } = folder("one\n");
    const { texts } = await start(TAIL);
    const expected: string[] = [];
    const arrive = (...more: string[]) =>
      expect
        .poll(texts)
        .toEqual(expected.concat(more))
        .then(() => expected.push(...more));
    await arrive("one");
    renameSync(path, `${path}.1`);
    writeFileSync(path, "");
    appendFileSync(`${path}.1`, "straggler\nunfinished");
    await arrive("straggler");
    appendFileSync(path, "rotated\n");
    await arrive("unfinished", "rotated");
    rmSync(path);
    writeFileSync(path, "made again\n");
    await arrive("made again");
    truncateSync(path);
    appendFileSync(path, "cut\n");
    await arrive("cut");
    writeFileSync(path, "longer than it was before\n");
    await arrive("longer than it was before");
  });

  test("finishes a file that was rotated while it was stopped", async () => {
    const { path, start } = folder("a\n");
    const first = await start(TAIL);
    await expect.poll(first.texts).toEqual(["a"]);
    await first.run.stop();
    appendFileSync(path, "b\n");
    renameSync(path, `${path}.1`);
    writeFileSync(path, "a\nc\n");
    await expect.poll((await start(TAIL)).texts).toEqual(["b", "a", "c"]);
  });

  test("behind a slow sink reads no further, and misses no file that comes and goes meanwhile", async () => {
    const count = 30_000;
    const { dir, path, start } = folder("");
    const { run, out, texts } = await start(TAIL);
    const isOpen = () =>
      readdirSync("/proc/self/fd").some((fd) => {
        try {
          return readlinkSync(`/proc/self/fd/${fd}`) === path;
        } catch {
          return false;
        }
      });
    out.hold();
    appendFileSync(path, `${"x".repeat(99)}\n`.repeat(count));
    await expect.poll(() => run.stats().nodes.file?.inFlight).toBeGreaterThan(0);
    for (const name of ["second", "third"]) {
      renameSync(path, join(dir, "old"));
      writeFileSync(path, `${name}\n`);
      await expect.poll(isOpen).toBe(true);
    }
    expect(run.stats().nodes.file?.inFlight).toBeLessThan(count / 3);
    out.release();
    await expect.poll(() => texts().slice(count)).toEqual(["second", "third"]);
  });
});

test("a test of the connection reads nothing and saves no read position", async () => {
  const { dir } = folder("a\n");
  const trial = (settings: object) => testConnection("file", { path: "none", ...settings }, { dir });
  expect(await trial({ path: "in.log", ...TAIL, start: "end" })).toMatchObject({
    detail: expect.stringMatching(/2 bytes/),
  });
  expect([(await trial({})).ok, (await trial(TAIL)).ok, readdirSync(dir)]).toEqual([false, true, ["in.log"]]);
});
