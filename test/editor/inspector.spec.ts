import type { Page } from "@playwright/test";
import { catalog } from "../../nodes/catalog.ts";
import { fieldsOf } from "../../renderer/forms/model/shape.ts";
import { card } from "./drawing.ts";
import { button } from "./flows.ts";
import { agentFile, BIG, expectAccessible, field, inspect, inspector, savedAgent, unfold } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const settingOf = (page: Page, title: string) =>
  inspector(page).locator(".setting", { has: page.locator(".setting-title").getByText(title, { exact: true }) });

test("a relay is set up without typing JSON", async ({ launch }) => {
  const file = agentFile({
    bus: { type: "amqp" },
    mark: { type: "set", from: ["bus"] },
    pick: { type: "guard", from: ["mark"] },
    tell: { type: "sink", from: ["pick"] },
    wire: { type: "socket", listen: "tcp://127.0.0.1:9000" },
    count: { type: "script", from: ["bus"], code: "return data;" },
  });
  const { page } = await launch({ file });

  await test.step("with nothing selected, the agent is shown", async () => {
    await expect(inspector(page)).toContainText("6 nodes · 0 tests · stopped");
    await field(page, "About this agent").fill("Alerts");
    await inspector(page).getByRole("button", { name: /^bus/ }).click();
    await expect(field(page, "URL")).toBeFocused();
  });

  await test.step("texts, choices, lists, numbers, switches, objects and maps", async () => {
    await page.keyboard.insertText("${AMQP_URL}");
    await field(page, "Exchange").fill("events");
    await field(page, "Binding keys 1").fill("app.#");
    await button(page, "Add to Binding keys").click();
    await page.keyboard.insertText("ops.*");
    await field(page, "Format").selectOption("json");
    await inspector(page)
      .locator("details")
      .evaluateAll((all) => all.map((fold) => (fold.open = true)));
    await expect(field(page, "Prefetch")).toHaveAttribute("placeholder", /^\d+$/);
    await field(page, "Prefetch").fill("many");
    await expect(settingOf(page, "Prefetch")).toContainText("Write a number");
    await expect(field(page, "Prefetch")).toHaveAttribute("aria-invalid", "true");
    await field(page, "Prefetch").fill("${PREFETCH:-20}");
    await expect(field(page, "Prefetch")).toHaveAttribute("aria-invalid", "false");
    await field(page, "Queue options Durable").uncheck();
    await field(page, "Queue options Message lifetime").fill("60000");
    await button(page, "Add to Queue options Arguments").click();
    await page.keyboard.insertText("x-limit");
    await field(page, "Queue options Arguments 1 value type").selectOption("Number");
    await field(page, "Queue options Arguments 1 value").fill(`${BIG}`);
    await expect(inspector(page)).toContainText("Each message again once its branches have ended");
    await expect(inspector(page)).toContainText("A send is confirmed when");
  });

  await test.step("assignments have typed values", async () => {
    await inspect(page, "mark");
    await field(page, "Set 1 path").fill("vars.line");
    await field(page, "Set 1 value").fill("{{ data.service }}: {{ data.text");
    await expect(settingOf(page, "Set")).toContainText("is not closed");
    await field(page, "Set 1 value").fill("{{ data.service }}: {{ data.text }}");
    await expect(inspector(page).locator(".code-expression")).toHaveText(["{{ data.service }}", "{{ data.text }}"]);
    await button(page, "Add to Set").click();
    await page.keyboard.insertText("data.seen");
    await field(page, "Set 2 value type").selectOption("Boolean");
    await field(page, "Remove 1").fill("data.debug");
  });

  await test.step("a condition is built row by row", async () => {
    await inspect(page, "pick");
    await field(page, "Condition mode").selectOption("any");
    await field(page, "Condition 1 field").fill("headers.routing_key");
    await field(page, "Condition 1 operator").selectOption("matches the topic pattern");
    await field(page, "Condition 1 value").fill("app.*.error");
    await button(page, "Add Field to Condition").click();
    await page.keyboard.insertText("data.level");
    await field(page, "Condition 2 value").fill("fatal");
    await field(page, "Condition 2 operator").selectOption("is one of");
    await button(page, "Add to Condition 2 value").click();
    await page.keyboard.insertText(`${BIG}`);
    await expect(card(page, "pick")).toContainText("headers.routing_key fits");
  });

  await test.step("a sink creates its connection, and takes in its settings", async () => {
    await inspect(page, "tell");
    await expect(field(page, "Rooms 1")).toHaveCount(0);
    await button(page, "New connection").click();
    await page.getByRole("menuitem", { name: "XMPP" }).click();
    await expect(field(page, "Address")).toBeFocused();
    await page.keyboard.insertText("bot@localhost");
    await button(page, "Use for more").click();
    await field(page, "Node name").fill("bus");
    await expect(inspector(page)).toContainText('"bus" is taken');
    await field(page, "Node name").fill("chat");
    await page.keyboard.press("Tab");
    await expect(field(page, "Enabled")).toBeFocused();
    await inspect(page, "tell");
    await field(page, "Rooms 1").fill("ops@rooms.localhost");
    await expect(field(page, "Item id")).toHaveCount(0);
    await field(page, "Action").selectOption("publish");
    await expect(field(page, "Item id")).toHaveCount(1);
    await expect(settingOf(page, "Rooms")).toContainText("This applies only when Action is");
    await field(page, "Action").selectOption("message");
    await field(page, "Body type").selectOption("Object");
    await button(page, "Add to Body").click();
    await page.keyboard.insertText("text");
    await field(page, "Body 1 value").fill("{{ vars.line }}");
  });

  await test.step("unions, durations, code, the note and the switch", async () => {
    await inspect(page, "wire");
    await field(page, "Framing").selectOption("Length prefix");
    await expect(field(page, "Framing value Prefix")).toHaveValue("u8");
    await field(page, "Framing").selectOption("Fixed size");
    await field(page, "Framing value Size").fill("16");
    await unfold(page, "Timeouts");
    await field(page, "Idle").fill("90");
    await expect(settingOf(page, "Idle")).toContainText("a number and a unit");
    await field(page, "Idle").fill("90s");
    await inspect(page, "count");
    await field(page, "Code").fill("const one = 1;\nreturn onr;");
    await expect(settingOf(page, "Code")).toContainText('The name "onr" at line 2');
    await button(page, "Open in a large editor").click();
    await expect(page.getByRole("dialog").getByRole("textbox")).toBeFocused();
    await expect(page.getByRole("dialog")).toContainText('The name "onr"');
    await page.getByRole("dialog").getByRole("textbox").fill("state.n = 1;\nreturn data;");
    await button(page, "Done").click();
    await unfold(page, "Note");
    await field(page, "Node note").fill("For later");
    await field(page, "Enabled").uncheck();
  });

  const { note, nodes } = await savedAgent(page, file);
  expect(note).toBe("Alerts");
  expect(nodes).toEqual({
    bus: {
      type: "amqp",
      url: "${AMQP_URL}",
      exchange: "events",
      bind: ["app.#", "ops.*"],
      format: "json",
      prefetch: "${PREFETCH:-20}",
      queueOptions: { durable: false, messageTtl: 60000, arguments: { "x-limit": BIG } },
    },
    mark: {
      type: "set",
      from: ["bus"],
      values: { "vars.line": "{{ data.service }}: {{ data.text }}", "data.seen": true },
      remove: ["data.debug"],
    },
    pick: {
      type: "guard",
      from: ["mark"],
      when: [{ "headers.routing_key": { topic: "app.*.error" } }, { "data.level": ["fatal", BIG] }],
    },
    tell: {
      type: "sink",
      from: ["pick"],
      connection: "chat",
      rooms: "ops@rooms.localhost",
      body: { text: "{{ vars.line }}" },
    },
    chat: { type: "xmpp", jid: "bot@localhost" },
    wire: { type: "socket", listen: "tcp://127.0.0.1:9000", framing: { size: 16 }, idleTimeout: "90s" },
    count: { type: "script", from: ["bus"], code: ["state.n = 1;", "return data;"], note: "For later", disabled: true },
  });
});

test("what was written by hand is shown, and kept", async ({ launch }) => {
  const when = {
    $all: ["headers.body", [{ "data.text": { matches: "A14", flags: "i" } }, { $js: "headers.id % 3 === 0" }]],
    $not: { $xpath: "/iq/p:pubsub", $ns: { p: "urn:x" } },
  };
  const file = agentFile({
    one: { type: "log", file: "one.log", colour: "red" },
    two: { type: "log", file: "two.log" },
    wire: { type: "socket", listen: "tcp://127.0.0.1:9000", framing: { delimiter: "\r\n" }, maxPeers: -1 },
    deep: { type: "guard", from: ["wire"], when },
    later: { type: "teleport", from: ["deep"], range: { km: BIG } },
    keep: {
      type: "sink",
      from: ["deep"],
      connection: "one",
      todo: { reason: "It called a gem.", original: "Pager.ring!" },
    },
  });
  const { page, choosing } = await launch({ file });

  await test.step("every form of condition has its rows, and an edit leaves the others be", async () => {
    await inspect(page, "deep");
    await expect(field(page, "Condition 1 operator")).toHaveValue("present");
    await expect(field(page, "Condition 2 mode")).toHaveValue("any");
    await expect(field(page, "Condition 2 1 flags")).toHaveValue("i");
    await expect(field(page, "Condition 2 2 expression")).toHaveText("headers.id % 3 === 0");
    await expect(field(page, "Condition 3 mode")).toHaveValue("none");
    await expect(field(page, "Condition 3 1 namespaces 1 value")).toHaveValue("urn:x");
    await expectAccessible(page, ".inspector");
    await button(page, "Remove Condition 1").click();
    await expect(field(page, "Condition 1 mode")).toBeFocused();
    await page.keyboard.press("ControlOrMeta+z");
    await expect(field(page, "Condition 1 field")).toHaveText("headers.body");
    await field(page, "Condition 2 1 value").fill("A15");
  });

  await test.step("the problem list opens a folded section and focuses the field", async () => {
    await page.getByRole("tab", { name: /Problems/ }).click();
    await page
      .getByRole("list", { name: "Problems" })
      .getByRole("button", { name: /Max peers/ })
      .click();
    await expect(field(page, "Max peers")).toBeFocused();
    await field(page, "Max peers").fill("");
    await expect(field(page, "Framing value Delimiter")).toHaveValue("␍␊");
    await field(page, "Framing value Delimiter").clear();
    await page.keyboard.insertText(";␍␊");
  });

  await test.step("unknown settings and types", async () => {
    await inspect(page, "keep");
    await expect(settingOf(page, "colour")).toContainText('There is no setting "colour"');
    await choosing(file.replace("mine.flow.json", "picked.log"), () => button(page, "Browse for File").click());
    await expect(field(page, "File")).toHaveValue("picked.log");
    await inspect(page, "later");
    await expect(inspector(page)).toContainText('Unknown type "teleport"');
    await expect(field(page, "range 1 value")).toHaveValue(`${BIG}`);
    await field(page, "range type").selectOption("JSON");
    await field(page, "range").fill(`{ "km": ${BIG}, "via": [`);
    await expect(settingOf(page, "range")).toContainText("not valid JSON yet");
    await field(page, "range").fill(`{ "km": ${BIG}, "via": [] }`);
  });

  await test.step("an importer's todo, and a sink with several connections", async () => {
    await inspect(page, "keep");
    await expect(inspector(page)).toContainText("It called a gem.");
    await expect(field(page, "Original text")).toHaveValue("Pager.ring!");
    await button(page, "Mark as fixed").click();
    await button(page, "Add a failover").click();
    await expect(field(page, "Connection 2")).toHaveValue("two");
  });

  const { nodes } = await savedAgent(page, file);
  expect(nodes.deep.when).toEqual({
    $all: ["headers.body", [{ "data.text": { matches: "A15", flags: "i" } }, when.$all[1][1]], { $not: when.$not }],
  });
  expect(nodes.one).toEqual({ type: "log", file: "picked.log", colour: "red" });
  expect(nodes.later).toEqual({ type: "teleport", from: ["deep"], range: { km: BIG, via: [] } });
  expect(nodes.keep).toEqual({ type: "sink", from: ["deep"], connection: ["one", "two"] });
  expect(nodes.wire).toEqual({ type: "socket", listen: "tcp://127.0.0.1:9000", framing: { delimiter: ";\r\n" } });
});

test("every setting of every node type has a named control", async ({ launch }) => {
  const forms = [...catalog.values()].flatMap((spec) => [
    { name: `a-${spec.type}`, node: { type: spec.type }, schema: spec.settings },
    ...(spec.sink
      ? [{ name: `to-${spec.type}`, node: { type: "sink", connection: `a-${spec.type}` }, schema: spec.sink.settings }]
      : []),
    // A card that only sends leaves out what is about receiving, so that is looked for on one with no sink.
    ...(spec.sink && Object.values(fieldsOf(spec.settings)).some(({ info }) => info.role === "source")
      ? [{ name: `in-${spec.type}`, node: { type: spec.type }, schema: spec.settings }]
      : []),
  ]);
  // A variable or a template may stand for any choice, so with one in place no setting is hidden.
  const open = ({ name, schema }) =>
    Object.values(fieldsOf(schema))
      .flatMap(({ info }) => Object.keys(info.onlyFor ?? {}))
      .map((key) => [key, name.startsWith("to-") ? "{{ vars.any }}" : "${ANY}"]);
  const nodes = forms.map((form) => [form.name, { ...form.node, ...Object.fromEntries(open(form)) }]);
  // A connection with one sink is in that sink's card, which has the settings of both.
  const cardOf = (name) => forms.find(({ node }) => node.connection === name)?.name ?? name;
  const { page } = await launch({ file: agentFile(Object.fromEntries(nodes)) });
  for (const { name, schema } of forms) {
    await inspect(page, cardOf(name));
    const labels = await inspector(page)
      .locator(`[data-form="${name}"] .setting-body`)
      .evaluateAll((all) =>
        Object.fromEntries(all.map((body) => [body.dataset.setting, body.querySelector("[aria-label]")?.ariaLabel])),
      );
    for (const [key, { info }] of Object.entries(fieldsOf(schema))) {
      if (info.role === (name.startsWith("in-") ? "sink" : "source") && !name.startsWith("to-")) continue;
      // An instance has a control for each of its subflow's parameters, and this one names no subflow.
      if (name === "a-subflow" && key === "params") continue;
      expect(labels[JSON.stringify([key])] ?? "", `${name}: ${key}`).toContain(info.title);
    }
  }
});
