/** What a message declares of its content must have the same effect behind a queue as with none. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { Message } from "../../engine/language/message.ts";
import { declared } from "../../engine/streams/declared.ts";
import { startAgent } from "../../test/support/agent.ts";

const csv = (more = {}) => ({ type: "convert", action: "encode", format: "csv", ...more });
const chain = (from, steps, prefix) =>
  Object.fromEntries(steps.map((step, at) => [prefix + at, { ...step, from: [at === 0 ? from : prefix + (at - 1)] }]));

function nodesOf(before, after, out, queued) {
  const last = before.length > 0 ? `b${before.length - 1}` : "in";
  const queue = { q: { type: "queue" }, add: { type: "sink", from: [last], connection: "q" } };
  const rest = chain(queued ? "q" : last, after, "a");
  return { in: { type: "probe", format: "auto" }, ...chain("in", before, "b"), ...(queued && queue), ...rest, out };
}

const send = (more = {}) => ({ type: "sink", connection: "out", ...more });
const ROWS = [
  { a: "é", b: 1.5 },
  { b: 2, a: "x;y" },
];

it.each([
  ["rows", [csv()], [send()], ROWS, 'a,b\né,1.5\n"x;y",2\n'],
  ["a layout", [csv({ delimiter: ";", decimal: ",", newline: "crlf", charset: "latin1" })], [send()], ROWS],
  ["rows with no header", [csv({ header: false })], [send()], ROWS, 'é,1.5\n"x;y",2\n'],
  ["a table in vars", [csv({ into: "vars.row" })], [send({ body: "{{ vars.row }}" })], ROWS],
  ["a table in data", [csv({ into: "data.row" })], [send({ body: "{{ data.row }}" })], ROWS],
  ["a batch of rows", [csv()], [{ type: "batch", count: 2, as: "text" }, send()], ROWS],
  ["columns that are numbers", [csv({ action: "decode" })], [csv(), send()], ["z,2024,1\na,b,c"], "z,2024,1\na,b,c\n"],
])("writes the same file for %s", async (_, before, after, inputs, text = undefined) => {
  const written = async (queued) => {
    const run = await startAgent(nodesOf(before, after, { type: "file", path: "out.csv" }, queued));
    const pushed = Promise.all(inputs.map((input) => run.probe("in").push(input)));
    run.probe("in").end();
    await Promise.all([pushed, run.ended]);
    return readFileSync(join(run.dir, "out.csv"));
  };
  const direct = await written(false);
  expect((await written(true)).toString("latin1")).toBe(direct.toString("latin1"));
  if (text) expect(direct.toString()).toBe(text);
});

const LATIN = Buffer.from("é", "latin1");
const FORM = declared("application/x-www-form-urlencoded");
const change = (path, value) => [{ type: "set", values: { [path]: value } }];

it.each([
  ["a content type", "a,b", declared("text/csv"), [], {}],
  ["a character set", LATIN, declared("text/plain; charset=latin1"), [], {}],
  ["a character set, once changed", LATIN, declared("text/plain; charset=latin1"), change("data", "{{ data }}!"), {}],
  ["compression", gzipSync('{"a":1}'), declared("application/json", "gzip"), [], {}],
  ["a form", "a[b]=1", FORM, [], {}],
  ["a changed form", "a[b]=1&c[]=2", FORM, change("data.d", 3), {}],
  ["XML", '<a x="1"><b>2</b></a>', declared("application/xml"), [], {}],
  ["changed XML", '<a x="1"><b>2</b></a>', declared("application/xml"), change("data.a.b", 3), {}],
  ["the XML around it", "hi", undefined, [], { body: "{{ xpath('string(/m/@id)') }}" }],
])("gives a sink the same for %s", async (_, body, label, before, settings) => {
  const seen = async (queued) => {
    const sent = [];
    const prepare = (probe) => {
      probe("out").writer = {
        send(outgoing) {
          const { body, plainBody, value, contentType, message } = outgoing;
          const form = message.declared?.isForm && [message.declared.isNested, message.original];
          sent.push({ body, plainBody, value, contentType, form, encoding: outgoing.declared?.contentEncoding });
          outgoing.confirm();
        },
      };
    };
    const nodes = nodesOf(before, [send(settings)], { type: "probe", format: "auto" }, queued);
    const run = await startAgent({ ...nodes, xml: { type: "probe", format: "xml" } }, { prepare });
    await expect.poll(() => run.probe("in").reading).toBe(true);
    run.probe("in").link.receive(Message.received(body, "auto", {}, { xml: '<m id="7"/>' }, label), () => {});
    await expect.poll(() => sent).toHaveLength(1);
    return sent;
  };
  expect(await seen(true)).toEqual(await seen(false));
});

it("does not store a whole table with each of its lines", async () => {
  const run = await startAgent(nodesOf([csv(), { type: "split" }], [], { type: "probe" }, true));
  await run.probe("in").push(Array.from({ length: 500 }, (_, n) => ({ n })));
  const { messages, bytes } = run.stats().nodes.q.depth;
  expect(messages).toBe(501);
  expect(bytes / messages).toBeLessThan(300);
});
