import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { Page } from "@playwright/test";
import {
  answer,
  canvas,
  card,
  choose,
  command,
  drag,
  expectCards,
  expectWires,
  paletteItem,
  places,
  port,
  save,
  wire,
} from "./drawing.ts";
import { button, dialog, fileOf, openConsole, paste } from "./flows.ts";
import { expectAccessible, field, inspector, options, panel, preview, run, typeLines } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const ROOMY = { width: 1440, height: 900 };
const tab = (page: Page, name: string | RegExp) =>
  page.getByRole("tablist", { name: "Agents" }).getByRole("tab", { name });
const count = (page: Page, from: string, to: string) => wire(page, from, to).locator(".wire-count");

async function press(page: Page, key: string): Promise<void> {
  await canvas(page).focus();
  await page.keyboard.press(key);
}

async function selectCards(page: Page, ...names: string[]): Promise<void> {
  await press(page, "Escape");
  for (const name of names)
    await card(page, name)
      .locator("strong")
      .click({ modifiers: ["Shift"] });
}

test("a selection becomes a subflow, which is edited, renamed and turned back", async ({ launch }) => {
  const nodes = {
    io: { type: "stdio", format: "json" },
    double: { type: "set", from: ["io"], values: { "data.n": "{{ data.n * 2 }}" } },
    big: { type: "guard", from: ["double"], when: { "data.n": { gt: 10 } } },
    tell: { type: "sink", from: ["big"], connection: "io" },
    rest: { type: "sink", from: ["big:else"], connection: "io" },
  };
  const tests = { large: { input: [{ into: "double", data: { n: 9 } }], expect: { tell: [{ body: { n: 18 } }] } } };
  const file = fileOf(JSON.stringify({ version: 1, agents: { main: { nodes, tests } } }));
  const { page } = await launch({ file, size: ROOMY });

  await test.step("a selection with a gap is refused, and a whole one is one step for Undo", async () => {
    await selectCards(page, "double", "tell");
    await page.keyboard.press("b");
    await expect(page.getByText('come back through "big"')).toBeVisible();
    await selectCards(page, "double", "big", "tell");
    await page.keyboard.press("b");
    await expect(dialog(page, "Make a subflow")).toContainText(
      '"io" is a source, so it stays outside and becomes a parameter',
    );
    await answer(page, "sort");
    await expectWires(page, ["io → sort", "sort:else → rest"]);
    await press(page, "ControlOrMeta+z");
    await expectCards(page, Object.keys(nodes));
    await expect(tab(page, "sort")).toHaveCount(0);
    await press(page, "ControlOrMeta+Shift+z");
    await expect(field(page, "io").locator("option:checked")).toHaveText("io");
    await press(page, "F9");
    await expect(page.getByLabel("Test results")).toHaveText("1 passed");
  });

  await test.step("its tab has ends to wire, and it cannot contain itself", async () => {
    await card(page, "sort").dblclick();
    await expect(tab(page, "Subflow sort")).toHaveAttribute("aria-selected", "true");
    await expectCards(page, ["input", "double", "big", "tell", "output:else", "{{ params.io }}"]);
    await paletteItem(page, "sort").click();
    await expect(page.getByText("A subflow cannot contain itself.")).toBeVisible();
    await button(page, "Add an output").click();
    await answer(page, "main");
    await press(page, "f");
    await drag(page, port(page, "tell"), card(page, "output:main"));
    await expect(wire(page, "tell", "output:main")).toHaveCount(1);
    await selectCards(page, "input");
    await page.keyboard.press("Delete");
    await expect(card(page, "input")).toBeVisible();
  });

  await test.step("a parameter is added, used and renamed; problems lead to their place", async () => {
    await button(page, "Add a parameter").click();
    await answer(page, "least");
    await expect(field(page, "Default of least")).toBeFocused();
    await expect(tab(page, "main")).toContainText("1");
    await page.keyboard.insertText("10");
    await button(page, "Choose a type for Default of least").click();
    await field(page, "Default of least").fill("ten");
    await tab(page, "main").click();
    await page.keyboard.press("ControlOrMeta+s");
    await expect(field(page, "Default of least")).toHaveValue("ten");
    await field(page, "Default of least").fill("10");
    await field(page, "Description of least").fill("The smallest large number");
    await field(page, "About this subflow").fill("Prints the large ones.");
    await expectAccessible(page, "main");
    await selectCards(page, "big");
    await inspector(page).locator(".condition").getByRole("textbox").last().fill("{{ params.lest }}");
    await tab(page, "main").click();
    await expect(card(page, "sort")).toContainText('Inside, at big: There is no parameter "lest"');
    await page.getByRole("tab", { name: "Problems" }).click();
    await page.getByRole("list", { name: "Problems" }).getByRole("button", { name: /lest/ }).click();
    await expect(field(page, "Node name")).toHaveValue("big");
    await inspector(page).locator(".condition").getByRole("textbox").last().fill("{{ params.least }}");
    await field(page, "Node name").fill("large");
    await page.keyboard.press("Enter");
    await press(page, "Escape");
    await button(page, "Rename least").click();
    await answer(page, "above");
    await button(page, "Rename output else").click();
    await answer(page, "small");
    await button(page, "Rename subflow").click();
    await answer(page, "sizes");
    await press(page, "Shift+O");
    await expect(inspector(page)).toContainText("The smallest large number. Default: 10.");
    await field(page, "above").fill("15");
    await expectAccessible(page, "main");
    const { subflows, agents } = JSON.parse(await save(page, file));
    expect(subflows.sizes).toMatchObject({
      params: { above: { default: 10 } },
      nodes: { large: { when: { "data.n": { gt: "{{ params.above }}" } } } },
      outputs: { small: ["large:else"], main: ["tell"] },
    });
    expect(agents.main.nodes.sort).toEqual({
      type: "subflow",
      from: ["io"],
      use: "sizes",
      params: { io: "io", above: 15 },
    });
    expect(agents.main.nodes.rest.from).toEqual(["sort:small"]);
  });

  await test.step("a second instance comes from the search; deleting the subflow can keep its nodes", async () => {
    await selectCards(page, "io");
    await page.keyboard.press("a");
    await choose(page, "sizes");
    await expect(wire(page, "io", "sizes")).toHaveCount(1);
    await field(page, "io").selectOption({ label: "io" });
    await press(page, "Shift+B");
    await expect(wire(page, "double", "large")).toHaveCount(1);
    await press(page, "ControlOrMeta+z");
    await press(page, "Delete");
    await tab(page, "sizes").click();
    await command(page, "Delete subflow");
    await expect(page.getByRole("dialog")).toContainText("It has 1 instance: sort in main.");
    await button(page, "Keep as nodes").click();
    await expectWires(page, ["io → double", "double → large", "large → tell", "large:else → rest"]);
    await press(page, "F9");
    await expect(page.getByLabel("Test results")).toHaveText("1 passed");
    const saved = JSON.parse(await save(page, file));
    expect(saved.subflows).toBeUndefined();
    expect(saved.agents.main.nodes.large.when).toEqual({ "data.n": { gt: 15 } });
  });
});

const limit = {
  note: "Passes on the readings that are too high.",
  params: { most: { default: 30, description: "The highest normal reading." } },
  nodes: {
    check: {
      type: "script",
      from: ["input"],
      code: "if (data.celsius < -273) throw new Error('Too cold');\nreturn data;",
    },
    over: { type: "guard", from: ["check"], when: { $js: "data.celsius > params.most" } },
  },
  outputs: { main: ["over"], normal: ["over:else"] },
};

test("a running instance is seen from inside, edited live, and tested alone", async ({ launch }) => {
  const nodes = {
    io: { type: "stdio", format: "json" },
    attic: { type: "subflow", use: "limit", from: ["io"] },
    cellar: { type: "subflow", use: "limit", from: ["io"], params: { most: 18 } },
    alarm: {
      type: "sink",
      from: ["attic", "cellar"],
      connection: "io",
      body: "alarm {{ data.celsius }}",
      format: "raw",
    },
  };
  const file = fileOf(JSON.stringify({ version: 1, subflows: { limit }, agents: { main: { nodes } } }));
  const { page } = await launch({ file, size: ROOMY });
  const messages = options(page, "Messages");
  await run(page);
  await typeLines(page, '{"celsius":5}', '{"celsius":20}', '{"celsius":-300}');

  await test.step("counts and the chosen path show on the instance, and inside it", async () => {
    await expect(count(page, "io", "cellar")).toHaveText("3");
    await expect(count(page, "cellar", "alarm")).toHaveText("1");
    await expect(count(page, "attic", "alarm")).toHaveText("0");
    await expect(card(page, "cellar")).toContainText("1 failed");
    await messages.filter({ hasText: '{"celsius":20}' }).click();
    await expect(card(page, "attic").locator(".card-mark")).toHaveText("normal");
    await expect(wire(page, "cellar", "alarm").locator(".wire")).toHaveAttribute("data-state", "lit");
    await expect(wire(page, "attic", "alarm").locator(".wire")).toHaveAttribute("data-state", "off");
    await card(page, "cellar").dblclick();
    await expect(card(page, "over").locator(".card-mark")).toHaveText("matched");
    await expect(wire(page, "input", "check").locator(".wire")).toHaveAttribute("data-state", "lit");
    await expect(count(page, "over", "output:main")).toHaveText("1");
    await expect(card(page, "check")).toContainText("1 failed");
    await page.getByLabel("Instance to show").selectOption("main › attic");
    await expect(card(page, "over").locator(".card-mark")).toHaveText("no match");
    await expect(count(page, "over:else", "output:normal")).toHaveText("2");
    await selectCards(page, "over");
    await expect(preview(page)).toContainText("no match");
    await page.getByLabel("Instance to show").selectOption("main › cellar");
    await expect(preview(page)).toContainText("matched");
    for (const name of ["attic", "cellar"]) {
      await tab(page, "main").click();
      await selectCards(page, name);
      await tab(page, "limit").click();
      await expect(page.getByLabel("Instance to show").locator("option:checked")).toHaveText(`main › ${name}`);
    }
  });

  await test.step("a real message becomes the subflow's test, with its instance's values", async () => {
    await messages.filter({ hasText: '{"celsius":20}' }).click();
    await button(page, "Save as test").click();
    await expect(page.getByText('Saved the test "leaves by main".')).toBeVisible();
  });

  await test.step("it is tried alone with other values", async () => {
    await press(page, "Escape");
    await button(page, "Test alone…").click();
    await expect(page.getByRole("dialog").getByLabel("most", { exact: true })).toHaveValue("18");
    await page.getByRole("dialog").getByLabel("most", { exact: true }).fill("50");
    await page.getByRole("radio", { name: /For real/ }).check();
    await expect(page.getByRole("dialog").getByLabel("most", { exact: true })).toHaveValue("18");
    await expect(page.getByRole("dialog").getByLabel("most", { exact: true })).toBeDisabled();
    await expect(page.getByRole("dialog")).toContainText("main › cellar");
    await page.getByRole("radio", { name: /Dry run/ }).check();
    await page.getByLabel("Content").fill('{"celsius":40}');
    await button(page, "Dry run").click();
    await expect(page.getByLabel("Outcome")).toContainText("Leaves by normal");
    await expect(card(page, "output:normal").locator(".card-mark")).toHaveText("leaves here");
    await button(page, "Save as test").click();
    await expect(page.getByText('Saved the test "leaves by normal".')).toBeVisible();
    await press(page, "F9");
    await expect(page.getByLabel("Test results")).toHaveText("2 passed");
    expect(JSON.parse(await save(page, file)).subflows.limit.tests).toMatchObject({
      "leaves by main": {
        params: { most: 18 },
        input: [{ from: "input" }],
        expect: { "output:main": [{ body: { celsius: 20 } }] },
      },
      "leaves by normal": { params: { most: 50 }, expect: { "output:normal": [{ body: { celsius: 40 } }] } },
    });
  });

  await test.step("a move changes nothing that runs, and an edit reaches every instance", async () => {
    await selectCards(page, "over");
    await page.keyboard.press("Shift+ArrowDown");
    await expect(page.getByLabel("Test results")).toHaveText("2 passed");
    await expect(button(page, "Apply")).toHaveCount(0);
    await inspector(page).locator(".condition").getByRole("textbox").fill("data.celsius < params.most");
    await expect(page.getByLabel("Test results")).toHaveText("2 tests to run");
    await button(page, "Apply").click();
    await expect(button(page, "Apply")).toHaveCount(0);
    await typeLines(page, '{"celsius":7}');
    await expect((await openConsole(page)).getByText("alarm 7")).toHaveCount(2);
    await expect(count(page, "input", "check")).toHaveText("1");
    await expect(card(page, "check").getByText("1 failed earlier")).toBeVisible();
  });

  await test.step("the failures of an instance are one click away, and it has a preview", async () => {
    await tab(page, "main").click();
    await selectCards(page, "attic");
    await expect(preview(page)).toContainText("celsius");
    await card(page, "attic").getByText("1 failed").click();
    await expect(panel(page)).toContainText("attic/check");
  });
});

test("counts add up after a live edit, cards make room, and a drop-down takes a parameter", async ({ launch }) => {
  const nodes = {
    io: { type: "stdio", format: "json" },
    kind: { type: "switch", from: ["io"], cases: [{ port: "big", when: { "data.n": { gt: 10 } } }] },
    text: { type: "convert", from: ["kind:big"], action: "encode" },
    tell: { type: "sink", from: ["text"], connection: "io", format: "raw" },
    rest: { type: "sink", from: ["io"], connection: "io" },
  };
  const layout = { io: [0, 0], kind: [272, 0], text: [544, 0], tell: [544, 80], rest: [272, 120] };
  const file = fileOf(JSON.stringify({ version: 1, agents: { main: { nodes, layout } } }));
  const { page } = await launch({ file, size: ROOMY });
  const counts = page.locator(".wire-count");

  await test.step("a new subflow has no counts until it runs, and then all start together", async () => {
    await run(page);
    await typeLines(page, '{"n":20}', '{"n":30}');
    await expect(counts).toHaveText(["2", "2", "2", "2"]);
    await selectCards(page, "text");
    await page.keyboard.press("b");
    await answer(page, "write");
    await expect(counts).toHaveText(["2", "2"]);
    await button(page, "Apply").click();
    await expect(counts).toHaveText(["0", "0", "0", "0"]);
    await typeLines(page, '{"n":40}');
    await expect(counts).toHaveText(["1", "1", "1", "1"]);
  });

  await test.step("a new case starts with the field before it, and its port covers no card", async () => {
    await selectCards(page, "kind");
    await button(page, "Add a case").click();
    await expect(field(page, "Case 2 1 field")).toHaveText("data.n");
    await field(page, "Case 2 1 value").fill("5");
    await expect.poll(async () => (await places(page)).rest).toEqual([272, 144]);
  });

  await test.step("a drop-down becomes a parameter in one step, and its instance gets that drop-down", async () => {
    await tab(page, "write").click();
    await selectCards(page, "text");
    await button(page, "Take Format from a parameter").click();
    await page.getByRole("menuitem", { name: "New parameter…" }).click();
    await answer(page, "as");
    await expect(field(page, "Format").locator("option:checked")).toHaveText("From params.as");
    await expectAccessible(page, ".inspector");
    await press(page, "ControlOrMeta+z");
    expect(JSON.parse(await save(page, file)).subflows.write.params).toBeUndefined();
    await press(page, "ControlOrMeta+Shift+z");
    await press(page, "Escape");
    await button(page, "Rename output main").click();
    await answer(page, "done");
    await tab(page, "main").click();
    await selectCards(page, "write");
    await field(page, "as").selectOption("yaml");
    await button(page, "Apply").click();
    await expect(button(page, "Apply")).toHaveCount(0);
    await typeLines(page, '{"n":50}');
    await expect(await openConsole(page)).toContainText(/"?n"?: 50/);
    const { subflows, agents } = JSON.parse(await save(page, file));
    expect(subflows.write).toMatchObject({
      params: { as: { default: "json" } },
      nodes: { text: { format: "{{ params.as }}" } },
    });
    expect(agents.main.nodes.kind.cases[1].when).toEqual({ "data.n": { gt: 5 } });
    expect(agents.main.layout.tell[1]).toBeGreaterThan(agents.main.layout.write[1] + 86);
  });
});

test("a copy brings what it needs, overwrites nothing, and holds no secret", async ({ launch }) => {
  const server = createServer((_, response) => response.end())
    .listen(0, "127.0.0.1")
    .unref();
  await once(server, "listening");
  const address = `127.0.0.1:${server.address().port}`;
  const notify = {
    params: { token: { description: "The API's key." } },
    nodes: {
      api: { type: "http", use: "service", bearerToken: "{{ params.token }}" },
      hot: { type: "subflow", use: "limit", from: ["input"] },
      post: { type: "sink", from: ["hot"], connection: "api", body: "{{ shared.site }}" },
    },
  };
  const nodes = {
    clock: { type: "timer", every: "1h" },
    tell: { type: "subflow", use: "notify", from: ["clock"], params: { token: "written-in-the-file" } },
  };
  const source = {
    version: 1,
    shared: { initial: { site: "north", other: 1 } },
    connections: { service: { type: "http", url: `http://${address}/alarms` } },
    subflows: { limit, notify },
    agents: { main: { nodes } },
  };
  const first = await launch({ file: fileOf(JSON.stringify(source)), size: ROOMY });
  await selectCards(first.page, "clock", "tell");
  const copied = await first.page.evaluate(() => {
    const clipboardData = new DataTransfer();
    getSelection().removeAllRanges();
    document.activeElement.dispatchEvent(new ClipboardEvent("copy", { clipboardData, bubbles: true }));
    return clipboardData.getData("text/plain");
  });
  expect(copied).not.toContain("written-in-the-file");

  const mine = { ...limit, params: { most: { default: 1 } } };
  const file = fileOf(JSON.stringify({ version: 1, subflows: { limit: mine }, agents: { main: { nodes: {} } } }));
  const { page } = await launch({ file, size: ROOMY });
  await paste(page, copied);
  await expect(page.getByText('This flow has another "limit", so the pasted one is "limit-2".')).toBeVisible();
  await press(page, "ControlOrMeta+z");
  await expect(tab(page, /./)).toHaveText(["main", "limit"]);
  await press(page, "ControlOrMeta+Shift+z");
  await selectCards(page, "tell");
  await field(page, "token").fill("typed-in-the-form");
  await page.keyboard.press("Enter");
  const saved = JSON.parse(await save(page, file));
  expect(readFileSync(file, "utf8")).not.toContain("typed-in-the-form");
  expect(saved).toMatchObject({
    connections: source.connections,
    subflows: { limit: { params: mine.params }, notify: { nodes: { hot: { use: "limit-2" } } } },
  });
  expect(saved.shared).toEqual({ initial: { site: "north" } });
  await button(page, "Run").click();
  await expect(page.getByRole("dialog")).toContainText(address);
  await expect(button(page, "Trust and run")).toBeVisible();

  await test.step("a paste that only names a subflow of this flow is reviewed too", async () => {
    await button(page, "Trust and run").click();
    await button(page, "Stop").click();
    const other = { ...nodes, tell: { ...nodes.tell, params: { token: "${OTHER}" } } };
    await paste(page, JSON.stringify({ version: 1, agents: { main: { nodes: other } } }));
    await expect(card(page, "tell-2")).toHaveCount(1);
    await button(page, "Run").click();
    await expect(button(page, "Trust and run")).toBeVisible();
  });
  server.close();
});
