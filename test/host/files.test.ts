import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readRecipes } from "../../build/docs/recipes.ts";
import { tempDir } from "../support/temp.ts";
import { filesUnder, fileWith, flowOf, LONG_WAIT, openEditor } from "./editor.ts";

const plain = flowOf({ clock: { type: "timer", every: "5s", data: "café" } });
const edited = flowOf({ clock: { type: "timer", every: "7s" } });
const read = (path) => fs.readFileSync(path, "utf8");

describe("opening", () => {
  test("a first start shows the starter, and the next one the last file", async () => {
    const first = await openEditor("first");
    expect(first.document).toMatchObject({ info: { name: "starter" }, dirty: false });
    expect(await first.needsReview(first.document.flow)).toBe(false);
    const path = fileWith(plain);
    await first.call("document.open", { path });
    const second = await openEditor("first", first);
    expect(second.document).toMatchObject({ info: { path }, flow: plain });
    expect(await second.call("document.recent")).toEqual([path]);
  });

  const text = JSON.stringify(plain, null, 2);
  test.each([
    ["a BOM", Buffer.from(`\uFEFF${text}`)],
    ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ])("a file with %s opens, and saves without a question", async (_name, bytes) => {
    const editor = await openEditor({ path: fileWith(bytes) });
    expect(editor.document.flow).toEqual(plain);
    expect(await editor.call("document.save", { flow: edited })).toHaveProperty("saved");
  });

  test.each([
    ["conflict markers", '{\n"version": 1,\n<<<<<<< HEAD\n"agents": {}\n=======\n>>>>>>> b\n}', 3, /conflict/],
    ["a newer version", '{\n"version": 99,\n"agents": {}\n}', 2, /newer/],
    ["a legacy encoding", Buffer.from(text, "latin1"), 9, /not UTF-8/],
  ])("a file with %s shows its line and is never overwritten", async (_name, content, line, message) => {
    const path = fileWith(content);
    const editor = await openEditor({ path });
    expect(editor.pending.unreadable.problems).toMatchObject([{ line, message: expect.stringMatching(message) }]);
    expect(editor.pending.unreadable.excerpt.map((shown) => shown.line)).toContain(line);
    expect(editor.document.info.path).toBeUndefined();
    const saved = await editor.call("document.save", { flow: edited, path, agreed: ["changed", "comments"] });
    expect(saved).toHaveProperty("unreadable");
    expect(fs.readFileSync(path)).toEqual(Buffer.from(content));
  });

  test("the lines shown of a broken file hide its passwords", async () => {
    const path = fileWith('{\n"password": "hunter2",\n"url": "amqp://me:hunter3@mq/",\n<<<<<<< HEAD\n');
    const { excerpt } = (await openEditor({ path })).pending.unreadable;
    expect(excerpt.slice(1, 3).map((line) => line.text)).toEqual(['"password": "***",', '"url": "amqp://me:***@mq/",']);
  });

  test("a missing file, a folder and a huge file are refused, and the open flow stays", async () => {
    const editor = await openEditor({ path: fileWith(plain) });
    const huge = fileWith("");
    fs.truncateSync(huge, 3_000_000_000);
    for (const [path, why] of [
      [`${huge}.gone`, /no file/],
      [dirname(huge), /not a file/],
      [huge, /20 MB/],
    ]) {
      expect((await editor.call("document.open", { path })).unreadable.problems[0].message).toMatch(why);
    }
    expect((await editor.call("window.hello")).document.flow).toEqual(plain);
  });

  test("a name that has no file yet is made by the first save", async () => {
    const path = join(tempDir(), "new.flow.json");
    const editor = await openEditor({ path });
    expect(fs.existsSync(path)).toBe(false);
    await editor.call("document.save", { flow: plain });
    expect(JSON.parse(read(path))).toEqual(plain);
  });

  test("a file that is neither a flow nor importable is refused with its line", async () => {
    const { pending } = await openEditor({ path: fileWith("\nconsole.log(1)\n", "other.mjs") });
    expect(pending.unreadable.problems).toMatchObject([{ line: 2, message: expect.stringMatching(/neither/) }]);
  });

  test("every example in the gallery opens", async () => {
    const editor = await openEditor();
    for (const { name } of readRecipes())
      expect(await editor.call("document.openExample", { name })).toHaveProperty("opened");
    expect(await editor.call("document.openExample", { name: "../package" })).toHaveProperty("unreadable");
  });
});

describe("saving", () => {
  test("keeps a link, the mode, large integers and what it does not know", async () => {
    const flow = flowOf({ odd: { type: "from-the-future", id: 9007199254740993n } });
    const target = fileWith(plain);
    fs.chmodSync(target, 0o640);
    const path = join(tempDir(), "link.flow.json");
    fs.symlinkSync(target, path);
    const { ino } = fs.statSync(target);
    await (await openEditor({ path })).call("document.save", { flow });
    expect(fs.lstatSync(path).isSymbolicLink()).toBe(true);
    expect(fs.statSync(target).mode & 0o777).toBe(0o640);
    expect(fs.statSync(target).ino, "replaced whole, not written in place").not.toBe(ino);
    expect(fs.readdirSync(dirname(target))).toEqual(["a.flow.json"]);
    expect((await openEditor({ path })).document.flow).toEqual(flow);
  });

  test("notices a change on disk, and overwrites it only when told to", async () => {
    const path = fileWith(plain);
    const editor = await openEditor({ path });
    const theirs = JSON.stringify(flowOf({}, "theirs"));
    fs.writeFileSync(path, theirs);
    await expect.poll(() => editor.events("document.info").at(-1)?.onDisk, LONG_WAIT).toBe("changed");
    expect(await editor.call("document.save", { flow: edited })).toEqual({ ask: "changed" });
    expect(await editor.call("document.save", { flow: edited, path })).toEqual({ ask: "changed" });
    expect(read(path)).toBe(theirs);
    await editor.call("document.save", { flow: edited, agreed: ["changed"] });
    expect(JSON.parse(read(path))).toEqual(edited);
    fs.rmSync(path);
    await expect.poll(() => editor.events("document.info").at(-1)?.onDisk, LONG_WAIT).toBe("deleted");
  });

  test("asks before it drops comments", async () => {
    const path = fileWith(`// Ticks.\n${JSON.stringify(plain)}`);
    const editor = await openEditor({ path });
    expect(await editor.call("document.save", { flow: edited })).toEqual({ ask: "comments" });
    expect(read(path)).toContain("// Ticks.");
    expect(await editor.call("document.save", { flow: edited, agreed: ["comments"] })).toHaveProperty("saved");
    expect(await editor.call("document.save", { flow: plain })).toHaveProperty("saved");
  });

  test("a save that fails says why, and the draft stays", async () => {
    const editor = await openEditor();
    await editor.edit(edited);
    const path = join(tempDir(), "no-folder/a.flow.json");
    await expect(editor.call("document.save", { flow: edited, path })).rejects.toThrow(/was not saved.*Check its path/);
    expect((await openEditor("next", editor)).document.flow).toEqual(edited);
  });
});

describe("drafts", () => {
  test("unsaved work comes back with its file, and knows that the file has changed since", async () => {
    const path = fileWith(plain);
    const before = await openEditor({ path });
    await before.edit(edited);
    await before.host.close();
    fs.writeFileSync(path, JSON.stringify(flowOf({})));
    const after = await openEditor({ path }, before);
    expect(after.document).toMatchObject({ flow: edited, dirty: true, info: { onDisk: "changed" } });
    expect(after.document.recoveredAt).toBeGreaterThan(0);
    expect(await after.call("document.save", { flow: edited })).toEqual({ ask: "changed" });
  });

  test.each([
    ["a save", (editor) => editor.call("document.save", { flow: edited })],
    ["a reload", (editor) => editor.call("document.revert")],
    ["a new flow", (editor) => editor.call("document.new")],
  ])("%s ends the draft", async (_name, act) => {
    const editor = await openEditor({ path: fileWith(plain) });
    await editor.edit(edited);
    expect(fs.readdirSync(join(editor.home, "drafts"))).toHaveLength(1);
    await act(editor);
    expect(fs.readdirSync(join(editor.home, "drafts"))).toEqual([]);
  });

  test("the draft of a process that is still alive is left to it", async () => {
    const other = await openEditor();
    await other.edit(edited);
    const file = join(other.home, "drafts", `${other.document.info.id}.json`);
    fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(read(file)), pid: process.ppid }));
    expect((await openEditor("next", other)).document.dirty).toBe(false);
  });
});

describe("the app's own files", () => {
  test("carry a version and are readable only by their owner", async () => {
    const editor = await openEditor({ path: fileWith(plain) });
    await editor.call("secrets.set", { values: { A: "1" } });
    await editor.edit(edited);
    const files = Object.entries(filesUnder(editor.home));
    expect(files).toHaveLength(3);
    for (const [name, text] of files) {
      expect(JSON.parse(text).version).toBe(name === "secrets.json" ? 2 : 1);
      expect(fs.statSync(join(editor.home, name)).mode & 0o777).toBe(0o600);
    }
  });

  test("a newer one is left alone, and a damaged one is set aside", async () => {
    const editor = await openEditor();
    const secrets = join(editor.home, "secrets.json");
    fs.writeFileSync(secrets, '{"version": 3}');
    await expect(editor.call("secrets.set", { values: { A: "1" } })).rejects.toThrow(/newer version/);
    expect(read(secrets)).toBe('{"version": 3}');
    fs.writeFileSync(secrets, '{"version": 1, "flo');
    expect((await editor.call("secrets.set", { values: { A: "1" } })).names).toEqual(["A"]);
    expect(Object.values(filesUnder(editor.home))).toContain('{"version": 1, "flo');
  });
});

test("a call is checked before it is carried out", async () => {
  const editor = await openEditor();
  editor.link.receive("not JSON");
  await expect(editor.call("constructor")).rejects.toThrow(/no method/);
  await expect(editor.call("document.open", { path: 7 })).rejects.toThrow(/Invalid call.*path/s);
  await expect(editor.call("document.save", { flow: { agents: [] } })).rejects.toThrow(/Expected a flow/);
  await expect(editor.call("run.stop", { extra: true })).rejects.toThrow(/extra/);
});
