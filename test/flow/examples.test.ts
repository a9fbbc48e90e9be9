import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { describe, expect, it } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { flowJsonSchema } from "../../engine/flow/file/json-schema.ts";
import { readFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { prepareTest } from "../../engine/flow/reuse/as-agent.ts";
import { expandAgent } from "../../engine/flow/reuse/expand.ts";
import { drawingOf, pathOfSheet, sheetsOf } from "../../engine/flow/reuse/place.ts";
import { withValueAt } from "../../engine/flow/spec/schema-walk.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { runFlowTest } from "../../engine/testing/flow-test.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { ROOT } from "../support/cli.ts";

const options = { catalog, load: loadNodeType };
const validate = new Ajv({ strict: false, validateFormats: false }).compile(
  JSON.parse(JSON.stringify(flowJsonSchema(catalog))),
);
const schemaErrors = (text) => (validate(JSON.parse(text)) ? [] : validate.errors);

async function differencesOf(flow, sheet) {
  const differences = [];
  for (const saved of Object.values(drawingOf(flow, sheet).tests ?? {})) {
    const { agent, test } = prepareTest(flow, sheet, saved, catalog);
    differences.push(
      ...(await runFlowTest(sheet.agent ?? sheet.subflow, agent, test, { ...options, flow })).differences,
    );
  }
  return differences;
}

describe.each(readdirSync(join(ROOT, "examples")).filter((name) => name.endsWith(".flow.json")))(
  "examples/%s",
  (file) => {
    const text = readFileSync(join(ROOT, "examples", file), "utf8");
    const { flow } = readFlow(text);
    const sheets = sheetsOf(flow);

    it("says what it is for, has no problem, fits the JSON Schema, and is saved canonically", () => {
      expect(flow.note).toBeTruthy();
      expect(checkFlow(flow, catalog)).toEqual([]);
      expect(schemaErrors(text)).toEqual([]);
      expect(writeFlow(flow, catalog)).toBe(text);
    });

    it("names no real server", () => {
      const hosts = [...text.matchAll(/\w:\/\/([\w.-]+)/g)].map(([, host]) => host);
      expect(hosts.filter((host) => !/^(localhost|127\.0\.0\.1|(\w+\.)?example\.(com|org))$/.test(host))).toEqual([]);
    });

    it.each(sheets)("passes the tests of %j, and fails them with any one guard inverted", async (sheet, agent) => {
      expect(Object.keys(agent.tests)).not.toEqual([]);
      expect(await differencesOf(flow, sheet)).toEqual([]);
      for (const [guard, node] of Object.entries(agent.nodes).filter(([, { type }]) => type === "guard")) {
        const inverted = withValueAt(flow, [...pathOfSheet(sheet), "nodes", guard, "when"], { $not: node.when });
        // A difference with an expected value comes from a run, not from a flow that could not start.
        expect(await differencesOf(inverted, sheet), guard).toContainEqual(
          expect.objectContaining({ expected: expect.any(String) }),
        );
      }
    });
  },
);

describe.each([...catalog])("the spec of %s", (type, spec) => {
  it("matches its folder, and says all that the docs and the form need", async () => {
    expect((await loadNodeType(type)).spec).toBe(spec);
    const fields = Object.entries({ ...spec.settings.shape, ...spec.sink?.settings.shape });
    expect(
      fields.filter(([, field]) => !field.meta()?.title || !field.meta()?.description).map(([key]) => key),
    ).toEqual([]);
    expect([spec.help, spec.summary, spec.sink?.confirmed, spec.source?.redelivery]).not.toContain("");
    expect(spec.describe({})).toBeTypeOf("string");
    expect(spec.examples.flatMap(({ nodes }) => Object.values(nodes).map((node) => node.type))).toContain(type);
  });

  it.each(spec.examples)("has a sound example: $title", async ({ nodes, subflows }) => {
    const flow = { version: 1, subflows, agents: { example: { nodes } } };
    expect(checkFlow(flow, catalog)).toEqual([]);
    expect(schemaErrors(writeFlow(flow, catalog))).toEqual([]);
    expect(await dryRun("example", expandAgent({ nodes }, flow, catalog), { input: [] }, options)).toMatchObject({
      failures: [],
    });
  });
});

it.each([
  { type: "stdio", fromat: "json" },
  { type: "stdio", format: "yaml" },
  { type: "amqp" },
  { type: "amqp", url: "${URL}", prefetch: "many" },
  { type: "sink", connection: "x", nonsense: 1 },
  { type: "unheard-of" },
])("the JSON Schema refuses %j", (node) => {
  expect(schemaErrors(JSON.stringify({ version: 1, agents: { a: { nodes: { node } } } }))).not.toEqual([]);
});
