import { copyFileSync, existsSync, readFileSync, realpathSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readVariables } from "../../runner/files/user-file.ts";
import { tempDir } from "../support/temp.ts";
import { filesUnder, fileWith, flowOf, LONG_WAIT, openEditor } from "./editor.ts";
import { countIn } from "./failed.ts";

const printing = (data, timer = { count: 1 }) => ({
  clock: { type: "timer", every: "10ms", data, ...timer },
  io: { type: "stdio" },
  print: { type: "sink", from: ["clock"], connection: "io", body: "{{ data }}" },
});
const greeting = flowOf(printing("${WORD}"));
const bus = { type: "amqp", url: "amqp://me:${LOGIN}@127.0.0.1:5699", exchange: "${EXCHANGE}" };
const newPath = (name = "new.flow.json") => join(tempDir("flow"), name);

function set(editor, flow, values, environment = undefined) {
  return editor.call("secrets.set", { values, environment, readable: { flow, names: Object.keys(values) } });
}

/** What the page learns of each variable: its value, or else where one would come from. */
async function shown(editor, flow, environment = undefined) {
  const variables = await editor.call("secrets.variables", { flow, environment });
  return Object.fromEntries(variables.map(({ name, value, source }) => [name, value ?? `(${source})`]));
}

async function runToEnd(editor, flow) {
  await editor.call("review.approve", { flow });
  expect(await editor.run(flow)).toEqual({ problems: [] });
  await expect.poll(editor.states, LONG_WAIT).toEqual({ main: "stopped" });
  return editor.printed();
}

describe("environments", () => {
  test("have their own values, with no fallback to another or to the system, and none in the flow's file", async () => {
    const path = fileWith(greeting);
    const editor = await openEditor({ path }, { environment: { WORD: "from the shell" } });
    await editor.call("environment.add", { name: "production" });
    expect(await runToEnd(editor, greeting)).toEqual(["from the shell"]);
    await set(editor, greeting, { WORD: "dev" });
    await editor.call("environment.switch", { name: "production" });
    expect(editor.printed()).toEqual([]);
    expect((await editor.run(greeting)).problems[0].message).toBe("The variable WORD is not set.");
    await set(editor, greeting, { WORD: "live" });
    expect(await runToEnd(editor, greeting)).toEqual(["live"]);
    await editor.call("environment.add", { name: "staging", copyOf: "default" });
    await editor.call("environment.rename", { name: "default", to: "dev" });
    await editor.call("document.save", { flow: greeting });
    expect(readFileSync(path, "utf8")).not.toMatch(/production|staging|live|dev/);

    const again = await openEditor({ path }, editor);
    expect(await again.call("secrets.list")).toMatchObject({
      environment: "production",
      environments: ["dev", "production", "staging"],
    });
    expect(await shown(again, greeting, "staging")).toEqual({ WORD: "dev" });
    await again.call("environment.switch", { name: "dev" });
    expect(await shown(editor, greeting), "Another window stays where it is").toEqual({ WORD: "live" });
    await again.call("environment.delete", { name: "production" });
    expect(await shown(editor, greeting)).toEqual({ WORD: "(unset)" });
  });

  test("refuse a bad name, and a switch or a delete under a running flow", async () => {
    const editor = await openEditor();
    await editor.call("environment.add", { name: "dev" });
    await expect(editor.call("environment.add", { name: "DEV" })).rejects.toThrow(/"dev" is taken/);
    await expect(editor.call("environment.add", { name: "../x" })).rejects.toThrow(/letters, digits/);
    await expect(editor.call("environment.switch", { name: "nope" })).rejects.toThrow(/no environment "nope"/);
    await expect(editor.call("environment.delete", { name: "default" })).rejects.toThrow(/cannot be deleted/);
    await editor.call("environment.switch", { name: "dev" });
    await editor.run(flowOf(printing("x", { every: "1h" })));
    await expect(editor.call("environment.switch", { name: "default" })).rejects.toThrow(/Stop the flow first/);
    await expect(editor.call("environment.rename", { name: "dev", to: "b" })).rejects.toThrow(/Stop the flow first/);
    await expect(editor.call("environment.delete", { name: "dev" })).rejects.toThrow(/Switch to another/);
    expect(editor.states()).toEqual({ main: "running" });
  });

  test("follow a first save, Save As and a move, but not a copy", async () => {
    const editor = await openEditor();
    await editor.call("environment.add", { name: "dev" });
    await editor.call("environment.switch", { name: "dev" });
    await set(editor, greeting, { WORD: "hello" });
    const [first, second, copy, moved] = [newPath(), newPath(), newPath(), newPath("moved.flow.json")];
    for (const path of [first, second]) await editor.call("document.save", { flow: greeting, path });
    const valuesAt = async (path) => shown(await openEditor({ path }, editor), greeting);
    expect(await valuesAt(first)).toEqual({ WORD: "hello" });
    copyFileSync(second, copy);
    expect(await valuesAt(copy)).toEqual({ WORD: "(unset)" });
    renameSync(second, moved);
    expect(await valuesAt(moved)).toEqual({ WORD: "hello" });
  });

  test("keep read positions and failed messages apart, and the default one keeps its folder", async () => {
    const flow = flowOf({
      log: { type: "file", path: "a.log" },
      check: { type: "script", from: ["log"], code: 'if (data === "bad") throw new Error("no");' },
      io: { type: "stdio" },
      print: { type: "sink", from: ["check"], connection: "io" },
    });
    const path = fileWith(flow);
    const state = join(dirname(path), ".swarmwire-state/a.flow");
    writeFileSync(join(dirname(path), "a.log"), "good\nbad\n");
    const editor = await openEditor({ path });
    await editor.call("environment.add", { name: "live" });
    expect(await runToEnd(editor, flow)).toEqual(["good"]);
    await countIn(editor).toBe(1);
    expect(existsSync(join(state, "main.log.json"))).toBe(true);

    await editor.call("environment.switch", { name: "live" });
    expect((await editor.call("failed.page", { flow, offset: 0 })).total).toBe(0);
    expect(await runToEnd(editor, flow)).toEqual(["good"]);
    await editor.call("environment.rename", { name: "live", to: "production" });
    expect(await runToEnd(editor, flow)).toEqual([]);
    await countIn(editor).toBe(1);

    await editor.call("environment.switch", { name: "default" });
    const folder = await editor.call("environment.delete", { name: "production" });
    expect(Object.keys(filesUnder(folder)).filter((name) => name.endsWith(".json"))).toHaveLength(2);
    await editor.call("environment.add", { name: "production" });
    await editor.call("environment.switch", { name: "production" });
    expect(await runToEnd(editor, flow)).toEqual(["good"]);
  });
});

describe("a value", () => {
  test("is readable unless its place, its name, its content or the user makes it a secret", async () => {
    const values = {
      LOGIN: "hunter2",
      EXCHANGE: "orders",
      URL: "amqp://mq.example.com",
      URL_2: "amqp://me:swordfish@mq.example.com",
      HOOK: "https://example.com/ping/3f9a1c7be2d44c0f8a6b5e1d",
      DB_PASS: "tuesday",
      ROUTING_KEY: "orders.new",
      OFF: "sesame",
      SHARED: "abracadabra",
    };
    const nodes = {
      bus,
      ...Object.fromEntries(["URL", "URL_2"].map((name) => [name, { type: "amqp", url: `\${${name}}` }])),
      hook: { type: "http", url: "${HOOK}" },
      clock: { type: "timer", every: "1h", data: "${DB_PASS} ${ROUTING_KEY} ${OFF} ${SHARED} ${LOCKED}" },
      off: { type: "mqtt", url: "mqtt://127.0.0.1", password: "${OFF}", disabled: true },
    };
    const flow = { ...flowOf(nodes), connections: { home: { type: "mqtt", password: "${SHARED}" } } };
    const editor = await openEditor();
    await set(editor, flow, values);
    await editor.call("secrets.set", { values: { LOCKED: "mine" } });
    const readable = Object.entries(await shown(editor, flow)).filter(([, value]) => value !== "(secrets)");
    expect(Object.fromEntries(readable)).toEqual({ EXCHANGE: "orders", ROUTING_KEY: "orders.new", URL: values.URL });
  });

  test("that was a secret stays hidden when a flow names it in a plain setting", async () => {
    const editor = await openEditor();
    await set(editor, flowOf({ bus }), { LOGIN: "Hunter2", EXCHANGE: "later-a-password" });
    const later = flowOf({ bus: { ...bus, url: "amqp://me:${EXCHANGE}@127.0.0.1:5699" } });
    await editor.call("document.save", { flow: later, path: newPath() });
    const flow = flowOf(printing("${LOGIN} and ${EXCHANGE}"));
    expect(await shown(editor, flow)).toEqual({ LOGIN: "(secrets)", EXCHANGE: "(secrets)" });
    expect(await runToEnd(editor, flow)).toEqual(["*** and ***"]);
    const reaching = flowOf({
      api: { type: "http", url: "http://${LOGIN}/" },
      log: { type: "file", path: "${LOGIN}" },
    });
    const { review } = await editor.call("review.check", { flow: reaching, always: true });
    expect(JSON.stringify(review)).toContain("LOGIN");
    expect((await editor.run(flowOf(printing("x", { every: "${LOGIN}" })))).problems).toHaveLength(1);
    const path = newPath("a.env");
    await editor.call("environment.write", { flow, path });
    expect(JSON.stringify(editor.frames) + readFileSync(path, "utf8")).not.toMatch(/hunter2|later-a-password/i);
  });
});

describe("an env file", () => {
  const flow = flowOf({ bus, ...printing("${WORD}${UNSET:-}") });

  test("is read by run as it was written, and by the editor without wiping a secret", async () => {
    const editor = await openEditor();
    const values = { EXCHANGE: "a #b", WORD: ' "two"\nlines' };
    await set(editor, flow, { ...values, LOGIN: "hunter2" });
    const path = newPath("default.env");
    expect(await editor.call("environment.write", { flow, path })).toEqual(["LOGIN"]);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    const read = await readVariables([path], (problem) => expect.fail(problem.message));
    expect(read).toEqual({ ...process.env, ...values, LOGIN: "" });
    expect(await editor.call("environment.read", { flow, path })).toEqual({
      read: ["EXCHANGE", "WORD"],
      unused: [],
      warnings: [],
    });
    expect(await shown(editor, flow)).toEqual({ ...values, LOGIN: "(secrets)", UNSET: "(default)" });

    writeFileSync(path, "LOGIN=swordfish\nWORD=new\nOTHER=1\n");
    expect((await editor.call("environment.read", { flow, path })).replaces).toEqual(["LOGIN", "WORD"]);
    expect((await shown(editor, flow)).WORD).toBe(values.WORD);
    expect((await editor.call("environment.read", { flow, path, replace: true })).unused).toEqual(["OTHER"]);
    expect(await shown(editor, flow)).toMatchObject({ WORD: "new", LOGIN: "(secrets)" });
    expect(JSON.stringify(editor.frames)).not.toMatch(/hunter2|swordfish/);
  });

  test("with a bad line changes nothing, and none is written over a flow", async () => {
    const editor = await openEditor();
    const path = fileWith("WORD=a\nhunter2\n", "bad.env");
    await expect(editor.call("environment.read", { flow, path })).rejects.toThrow(/^bad.env:2: .*Write NAME=value/);
    expect((await editor.call("secrets.list")).names).toEqual([]);
    await expect(editor.call("environment.write", { flow, path: fileWith(flow) })).rejects.toThrow(/ends in .env/);
  });
});

/** The release wrote these files, with this keychain for the sealed one. Only the flow's folder is replaced in them. */
describe("the values of release 9a56392", () => {
  const flip = (bytes) => bytes.map((byte) => byte ^ 0x5a);
  const keychain = {
    available: () => true,
    encrypt: (text) => flip(Buffer.from(text)),
    decrypt: (sealed) => flip(sealed).toString(),
  };
  const fixture = (name) => readFileSync(new URL(`release-9a56392/${name}`, import.meta.url), "utf8");
  const flow = JSON.parse(fixture("shop.flow.json"));
  const hidden = { LOGIN: "(secrets)", OTHER_URL: "(secrets)", LEFT_OVER: "(secrets)" };

  function install(kind, content = fixture("shop.flow.json")) {
    const [home, path] = [tempDir("home"), realpathSync(fileWith(content, "shop.flow.json"))];
    const place = (name) => fixture(`${name}.json.txt`).replaceAll("/flows/shop.flow.json", path);
    writeFileSync(join(home, "secrets.json"), place(`secrets-${kind}`));
    writeFileSync(join(home, "settings.json"), place("settings"));
    return { home, path };
  }

  test.each([
    ["plain", undefined],
    ["sealed", keychain],
  ])("become the default environment (%s)", async (kind, keychain) => {
    const { home, path } = install(kind);
    // Without the keychain, as in `swarmwire edit`, nothing that is sealed may be lost.
    await (await openEditor({ path }, { home })).call("environment.add", { name: "dev" });
    const editor = await openEditor({ path }, { home, keychain });
    expect(await editor.call("secrets.list")).toMatchObject({ environment: "default" });
    expect(await shown(editor, flow)).toEqual({ ...hidden, EXCHANGE: "orders" });
    expect(await [...editor.host.workspaces][0].document.secrets.values()).toEqual({
      LOGIN: "hunter2",
      EXCHANGE: "orders",
      OTHER_URL: "amqp://me:swordfish@127.0.0.1:5698",
      LEFT_OVER: "tuesday",
    });
    const stored = filesUnder(home)["secrets.json"];
    expect(JSON.parse(stored).version).toBe(2);
    expect(stored.includes("hunter2")).toBe(kind === "plain");
  });

  test("are not revealed by a flow that has replaced the file, even once it is trusted", async () => {
    const theirs = flowOf(printing("${LOGIN} ${LEFT_OVER}"));
    const { home, path } = install("plain", theirs);
    await (await openEditor({ path }, { home })).call("review.approve", { flow: theirs });
    expect(await shown(await openEditor({ path }, { home }), theirs)).toEqual({ ...hidden, EXCHANGE: "(secrets)" });
  });
});
