/** The recipes that need only standard input, files, a socket or the clock. */
import { appendFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { accepts, freePort } from "../support/ports.ts";
import { eventually, runRecipe, startRecipe } from "./recipe.ts";

test.each<[string, unknown[], string[]]>([
  [
    "alert-once",
    [50, 95, 96].map((disk) => ({ host: "web1", disk })).concat({ host: "web2", disk: 90 }),
    ["The disk of web1 is 95% full", "The disk of web2 is 90% full"],
  ],
  [
    "edit-fields",
    [{ first: "Ada", last: "King", years: "36", card: "4242" }],
    ['{"name":"Ada King","age":36,"plan":"free"}'],
  ],
  [
    "route-by-value",
    [{ id: 1, priority: "high" }, { id: 2, topic: "billing" }, { id: 3 }],
    ["On call: ticket 1", "Accounts: ticket 2", "Support: ticket 3"],
  ],
  ["settle-burst", [1, 2, 3].map((version) => ({ id: "plan", version })), ["Index plan, version 3"]],
  [
    "loop-over-list",
    ['[{"sku":"tea","price":4,"quantity":3},{"sku":"jam","price":5,"quantity":0}]'],
    ['[{"sku":"tea","total":12}]'],
  ],
  [
    "average",
    [20, null, 23].map((value) => ({ sensor: "attic", value })),
    ['{"sensor":"attic","average":21.5,"min":20,"max":23}'],
  ],
])("%s", async (name, input, output) => {
  expect((await runRecipe(name, input)).lines()).toEqual(output);
});

test("starter", async () => {
  const run = await runRecipe("starter", [], { change: { clock: { every: "10ms", count: 2 } } });
  expect(run.lines()).toEqual(["Order 1001: candle", "Big order 1002: 3 × smoker for $135"]);
});

test("sensor-digest", async () => {
  const run = await runRecipe("sensor-digest", ["kitchen,21.5", "attic,35"], { change: { later: { for: "10ms" } } });
  expect(run.lines().sort()).toEqual([
    'Changed: {"kitchen":21.5,"attic":35}',
    "Has anyone checked the attic?",
    "Too hot: attic is at 35 °C",
  ]);
});

test("schedule", async () => {
  // The real date may be one of the holidays.
  const change = { mornings: { cron: "* * * * * *", count: 1 }, workday: { when: "vars.day" } };
  const run = await runRecipe("schedule", [], { change });
  expect(run.lines()).toEqual([expect.stringMatching(/^Good morning\. It is \w+day, \d+ \w+\.$/)]);
});

test("csv-rows", async () => {
  const files = { "invoices.csv": '\ufeffnumber;amount;status\r\n007;120.50;open\r\n008;80;paid\r\n009;15;"a\nb"\r\n' };
  expect((await runRecipe("csv-rows", [], { files })).lines()).toEqual([
    '{"number":"007","amount":120.5,"status":"open"}',
    '{"number":"009","amount":15,"status":"a\\nb"}',
  ]);
});

test("tail-errors", async () => {
  const run = startRecipe("tail-errors", { files: { "app.log": "ERROR old\n" } });
  await run.connected("app");
  // Where the end is, is found some time after that.
  await run.until(() => {
    appendFileSync(join(run.dir, "app.log"), "INFO fine\nERROR disk full\n");
    return run.lines().length > 0;
  });
  expect(new Set(run.lines())).toEqual(new Set(["app.log: ERROR disk full"]));
});

test("tcp-collector", async () => {
  const port = await freePort();
  const run = startRecipe("tcp-collector", { change: { server: { listen: `tcp://127.0.0.1:${port}` } } });
  await run.until(() => accepts(port));
  const client = connect(port, "127.0.0.1");
  const answers = [];
  createInterface(client).on("line", (line) => answers.push(JSON.parse(line)));
  client.end('{"sensor":"attic","celsius":21}\n{"sensor":"hall"}\nnonsense\n');
  await eventually(() => answers).toHaveLength(3);
  expect(answers).toEqual(
    expect.arrayContaining([
      { stored: "attic" },
      { error: "Send a sensor and its celsius." },
      { error: expect.stringContaining("JSON") },
    ]),
  );
  expect(run.file("readings.ndjson")).toBe('{"sensor":"attic","celsius":21}\n');
});
