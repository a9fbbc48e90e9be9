// Flows that run both in Node-RED and here. Each is the messages that go in, then the nodes that they go through.
import { change, fn, set } from "./export.ts";

const payloads = (...values) => values.map((payload) => ({ payload }));
const jsonata = (expression) => change(set("payload", expression, "jsonata"));
const rule = (t, v = undefined, vt = "str", more = {}) => ({ t, v, vt, ...more });
const choose = (rules, more = {}) => ({ type: "switch", property: "payload", rules, outputs: rules.length, ...more });
const mustache = (template, more = {}) => ({ type: "template", template, ...more });
const split = (more = {}) => ({ type: "split", splt: "\\n", spltType: "str", arraySplt: 1, ...more });
const rejoin = { type: "join", mode: "auto" };
const join = (build, more = {}) => ({ type: "join", mode: "custom", build, joiner: "+", count: "2", ...more });
const csv = (more = {}) => ({ type: "csv", sep: ",", multi: "one", ret: "\\n", hdrout: "none", ...more });

const MIXED = payloads(5, "5", "5.0", 7.5, -1, 0, "", "abc", "ABC d", true, false, null, [], [1], {}, { a: 1 }, "[1]");
const READINGS = [10, 10, 11, 12, "15", 14, 30, 29.5, 10].flatMap((payload) => [
  { topic: "a", payload },
  { topic: "b", payload: 20 },
]);
const ORDER = {
  topic: "shop",
  payload: {
    id: 7,
    who: { name: "Ann <a&b> 'O\"/=`", tags: ["x", "y"] },
    items: [
      { sku: "a", price: 0.1, count: 3 },
      { sku: "b", price: 20, count: 1, gift: true },
      { sku: "c", price: 5.5, count: 2 },
    ],
    none: [],
  },
};
const TABLE = 'name,price,note\nApple,100,"big, red"\nFig,007,\n"Say ""hi""",-1.5e3,x\n';
const ROWS = [
  { name: "Apple", price: 100, note: "big, red" },
  { name: 'Say "hi"', price: 0.5, note: "x" },
];
const BRACES = "{{ data }} ${HOME} $${X} {{{ `a` \\ {";

export const CASES = {
  "switch by comparison": [
    MIXED,
    choose([
      rule("eq", "5", "num"),
      rule("eq", "abc"),
      rule("neq", "5"),
      rule("lt", "5", "num"),
      rule("gte", "abc"),
      rule("btwn", "8", "num", { v2: "0", v2t: "num" }),
      rule("cont", "b"),
      rule("regex", "^a(?=b)", "str", { case: true }),
    ]),
  ],
  "switch by kind": [
    MIXED,
    choose([
      ...["true", "false", "null", "nnull", "empty", "nempty"].map((kind) => rule(kind)),
      ...["string", "number", "array", "object", "json", "null"].map((type) => rule("istype", type, type)),
      rule("hask", "a"),
    ]),
  ],
  "switch with otherwise": [MIXED, choose([rule("gt", "1", "num"), rule("eq", "abc"), rule("else")])],
  "switch to the first match": [
    MIXED,
    choose([rule("gt", "6", "num"), rule("gt", "1", "num"), rule("else")], { checkall: "false" }),
  ],
  "switch on the previous value": [payloads(1, 1, 3, 2, 2), choose([rule("gt", "", "prev"), rule("else")])],
  "switch on a property, by JSONata": [
    [ORDER, { topic: "other", payload: { id: 8, items: [] } }],
    choose([rule("eq", "shop"), rule("jsonata_exp", "payload.id % 2 = 0 or $count(payload.items) > 5", "jsonata")], {
      property: "topic",
    }),
  ],
  "switch on the place in a sequence": [
    payloads([1, 2, 3, 4, 5]),
    split(),
    choose([rule("head", "2", "num"), rule("tail", "1", "num"), rule("index", "1", "num", { v2: "3", v2t: "num" })]),
  ],
  "change by set, move and delete": [
    [ORDER, { payload: { who: {} }, topic: "t", extra: 1 }],
    change(set("extra", "payload.id", "msg"), { t: "delete", p: "payload.items" }),
    change({ t: "move", p: "topic", pt: "msg", to: "payload.from", tot: "msg" }),
    change(set("payload.a.b", '{"c":[1,"two"]}', "json"), set("payload.n", "1.5", "num"), set("topic", "true", "bool")),
  ],
  "change with rules that build on each other": [
    [{ ...ORDER, extra: "id" }],
    change(
      set("topic", "payload[msg.extra]", "msg"),
      { t: "delete", p: "payload.items[0]" },
      { t: "move", p: "payload", pt: "msg", to: "payload.old", tot: "msg" },
      set("payload.list[0]", "topic", "msg"),
      set("extra", "payload.old.missing", "msg"),
    ),
  ],
  "change by replacing": [
    payloads("a.b a.b", "on", "1", 1, 2, true, "x12y", null),
    change(
      { t: "change", p: "payload", from: "a.b", fromt: "str", to: "$&!", tot: "str" },
      { t: "change", p: "payload", from: "on", fromt: "str", to: "false", tot: "bool" },
      { t: "change", p: "payload", from: "(\\d)(\\d)", fromt: "re", to: "$2$1", tot: "str" },
      { t: "change", p: "payload", from: "1", fromt: "num", to: "one", tot: "str" },
      { t: "change", p: "payload", from: "true", fromt: "bool", to: "9", tot: "num" },
    ),
  ],
  "change with a context of its own": [
    payloads(1, 2, 3),
    change(set("extra", "last", "flow"), set("last", "payload", "msg", "flow")),
  ],
  "text that looks like a template": [
    [{ payload: "{{ headers }}" }],
    change(set("topic", BRACES), set("extra", JSON.stringify({ a: [BRACES] }), "json")),
    mustache("{{=<% %>=}}{{ data }} ${HOME} `\\ {<%& payload %>} {<%! a %>{ <%& topic %>"),
    mustache("{{=<% %>=}}{{ data }} ${HOME} `\\ $<% payload %>"),
    jsonata('"{{ data }} {" & payload & "}}"'),
  ],
  "JSONata on paths and lists": [
    [ORDER],
    jsonata(`{
      "skus": payload.items.sku, "one": payload.items[price > 10].sku, "last": payload.items[-1].sku,
      "total": $round($sum(payload.items.(price * count)), 2), "n": $count(payload.none), "max": $max(payload.items.price),
      "lines": payload.items[gift = true or count > 2].{ "s": sku & "-" & price * count }, "missing": payload.no.such,
      "list": [payload.who.tags, 1, [2]], "in": "x" in payload.who.tags, "first": payload.who.tags[0], topic: topic
    }`),
  ],
  "JSONata functions": [
    [ORDER],
    jsonata(`(
      $name := payload.who.name; $twice := function($n) { $n * 2 };
      [$uppercase($substring($name, 0, 3)), $substringAfter($name, " "), $substringBefore($name, "zz"), $length($name),
       $join($split("a,b", ","), "|"), $replace($name, /n+/, "[$0]"), $replace("a.b", ".", "$&"), $contains($name, /^A/),
       $trim("  a \n b "), $number("1.5") - -payload.id, $string(payload.who.tags), $round(2.5), $round(0.125, 2), $floor(-1.5),
       $exists(payload.nope), $not(payload.none), payload.none ? "y" : "n", payload.id != 7, payload.nope != 7, $twice(4),
       $map(payload.items, function($i) { $i.sku }) ~> $join("/"), $filter([1, 2, 3], function($v) { $v > 1 }),
       $reduce([1, 2, 3], function($a, $b) { $a * $b }), $keys(payload.who), $sort([3, 1, 2]), $distinct([1, 1, 2]),
       $merge([{ "a": 1 }, { "b": 2 }]), $fromMillis(0), $average([1, 2]), $append(1, [2]), $lookup(payload, "id")]
    )`),
  ],
  mustache: [
    [ORDER],
    mustache(
      "{{topic}}: {{payload.who.name}} {{{payload.who.name}}} {{payload.who.tags}} {{nope.x}}\n{{! note }}\n" +
        "{{#payload.items}}\n- {{sku}} for {{topic}}{{#gift}} (gift {{sku}}){{/gift}}{{^gift}}.{{/gift}}\n{{/payload.items}}\n" +
        "{{^payload.none}}empty{{/payload.none}} {{#payload.who.tags}}<{{.}}>{{/payload.who.tags}} {{payload.items.1.price}}",
    ),
  ],
  "mustache as JSON": [
    payloads("a\\b\n\tc", 5),
    mustache('{ "raw": "{{{payload}}}", "safe": "{{payload}}" }', { output: "json", field: "extra" }),
  ],
  "function that changes msg": [
    payloads({ n: 1 }, { n: 2 }, { n: 3 }),
    fn(`var data = msg.payload, state = { data };
      const { raw = 2 } = data;
      if (data.n === 2) return;
      msg.topic = \`n=\${state.data.n * raw}\`;
      msg.extra = [msg["payload"].n].map(function (n) { return n + 1; });
      node.status({ text: "ok" }); node.log("seen");
      return msg;`),
  ],
  "function that makes a message": [
    [{ payload: 1, topic: "t", extra: 2 }, { payload: 2 }],
    fn(
      'var out = { payload: Object.keys(msg).includes("topic") };\nif (msg.extra) out.extra = msg.topic;\nreturn out;',
    ),
  ],
  "function with two outputs": [
    payloads(1, 2, 3, 4),
    fn(
      "if (msg.payload === 4) return [null, null];\nif (msg.payload % 2) return [msg, null];\nelse return [null, msg];",
      {
        outputs: 2,
      },
    ),
  ],
  "function that sends many": [
    [{ payload: [1, 2], topic: "t" }],
    fn(
      `const copy = RED.util.cloneMessage(msg);
      copy.payload.push(3);
      for (const n of msg.payload.slice()) { msg.payload = { n }; node.send(msg); msg.payload.n = 0; }
      node.send([null, { payload: null, extra: 1 }]);
      node.done();
      return [[copy, { payload: "b" }], null, msg];`,
      { outputs: 3 },
    ),
  ],
  "function with context and setup code": [
    payloads("a", "b", "a"),
    fn(
      `context.set(msg.payload, (context.get(msg.payload) || 0) + 1)
      flow.set("seen.all", [...flow.get("seen.all"), msg.payload])
      context.calls = (context.calls || 0) + 1
      msg.extra = [context.get(msg.payload), { ...flow.get("seen") }, context.calls, context.get("base")]
      return msg`,
      { initialize: 'const data = 10;\ncontext.set("base", data);\nflow.set("seen.all", []);' },
    ),
  ],
  range: [
    payloads(-5, 0, "3", 12, "x"),
    { type: "range", action: "roll", minin: "10", maxin: "0", minout: "-1", maxout: "100", round: true },
  ],
  "json both ways": [payloads('{"a": [1, "b"]}', { a: null }, 5, '"x"', true), { type: "json" }],
  "json one way": [
    [{ payload: { a: 1 }, extra: "[1]" }, { payload: "text" }],
    { type: "json", action: "str" },
    { type: "json", action: "obj", property: "extra" },
  ],
  "json indented": [payloads({ a: [1] }, "[2]"), { type: "json", pretty: true }],
  "xml to an object": [
    payloads(
      '<?xml version="1.0"?>\n<a id="1">\n  <b>x &amp; y</b>\n  <b k="v">z</b>\n  <!-- c --><c/>\n  <d><e><![CDATA[<1>]]></e></d>\n</a>',
      "<only>text</only>",
    ),
    { type: "xml" },
  ],
  "xml from an object": [
    payloads({ a: { $: { id: "1" }, b: ["x & y", { _: "z", $: { k: "v" } }], c: "" } }, { one: 1, two: true }),
    { type: "xml" },
  ],
  "csv with a header": [payloads(TABLE), csv({ hdrin: true }), rejoin],
  "csv by RFC 4180": [payloads(TABLE), csv({ spec: "rfc", hdrin: true, multi: "mult", strings: false })],
  "csv with given columns": [payloads(TABLE), csv({ temp: "name,,note", skip: "1", multi: "mult" })],
  "csv with no names": [payloads("1;a\n2;b"), csv({ sep: ";" })],
  "csv a line a message": [payloads(TABLE.trim()), split(), csv({ hdrin: true })],
  "csv from objects": [payloads(ROWS, ROWS[0]), csv({ temp: "note,name", hdrout: "all", ret: "\\r\\n" })],
  "csv with one header": [payloads(...ROWS), csv({ temp: "name,price", hdrout: "once" })],
  split: [
    payloads("a\nb\n", [1, [2]], { k: 1, l: 2 }),
    split({ addname: "topic" }),
    fn("msg.extra = [msg.parts.index, msg.parts.count];\nreturn msg;"),
  ],
  "split by length": [payloads("abcde"), split({ spltType: "len", splt: "2", arraySplt: 3 })],
  "split into lists": [payloads([1, 2, 3]), split({ spltType: "len", splt: "3", arraySplt: 2 })],
  "split a stream": [payloads("a,b", "c", "d,e,"), split({ splt: ",", stream: true })],
  "split, change and join": [
    [{ payload: [[1, 2], [3]], topic: "t" }, { payload: { a: "x\ny" } }],
    split(),
    split(),
    fn("msg.payload += 1;\nreturn msg;"),
    rejoin,
    rejoin,
  ],
  "split a property": [
    [{ payload: 1, extra: [1, 2] }],
    split({ property: "extra" }),
    change(set("extra", "msg.extra * 2", "jsonata")),
    rejoin,
  ],
  "split, switch and join": [
    payloads([1, 5, 2, 6]),
    split(),
    choose([rule("gt", "4", "num")], { repair: true }),
    rejoin,
  ],
  "join to text": [payloads("a", 1, "c", "d"), join("string")],
  "join to an object": [["a", "a", "b"].map((topic, payload) => ({ topic, payload })), join("object")],
  "join by merging": [payloads({ a: 1 }, { a: 2 }, { b: 3 }, { c: 4 }), join("merged", { accumulate: true })],
  "join until complete": [
    [{ payload: 1 }, { payload: 2, complete: true }, { payload: 3, complete: 1 }],
    join("array", { count: "" }),
  ],
  "join a sequence by hand": [payloads([1, 2, 3], [4]), split(), join("string", { count: "" })],
  "join by reducing": [
    payloads([1, 2, 6]),
    split(),
    {
      type: "join",
      mode: "reduce",
      reduceExp: "$A + payload * $I",
      reduceInit: "1",
      reduceInitType: "num",
      reduceFixup: "$A / $N",
    },
  ],
  batch: [
    ["a", "b", "c", "d"].map((topic, payload) => ({ topic, payload })),
    { type: "batch", mode: "count", count: 2 },
  ],
  "batch with overlap": [payloads(1, 2, 3, 4, 5), { type: "batch", mode: "count", count: 3, overlap: 1 }, rejoin],
  sort: [
    payloads(ORDER.payload.items),
    { type: "sort", targetType: "msg", order: "descending", msgKey: "price", msgKeyType: "jsonata" },
  ],
  "sort a sequence": [payloads(["10", "9", "100"]), split(), { type: "sort", targetType: "seq", as_num: true }],
  delay: [payloads(1, 2), { type: "delay", pauseType: "delay", timeout: "20", timeoutUnits: "milliseconds" }],
  "delay by rate": [payloads(1, 2, 3), { type: "delay", pauseType: "rate", rate: "50", rateUnits: "second" }],
  "delay that drops": [
    payloads(1, 2, 3),
    { type: "delay", pauseType: "rate", rate: "1", rateUnits: "hour", drop: true, outputs: 2 },
  ],
  trigger: [
    payloads("x"),
    {
      type: "trigger",
      op1: "on {{payload}}",
      op1type: "str",
      op2: "0",
      op2type: "num",
      duration: "20",
      units: "ms",
      outputs: 2,
    },
  ],
  "filter of changes": [[...READINGS, ...payloads({ a: 1 }, { a: 1 }, 1, "1")], { type: "rbe", func: "rbe" }],
  "filter without the first": [READINGS, { type: "rbe", func: "rbei", septopics: false }],
  "filter by a dead band": [READINGS, { type: "rbe", func: "deadband", gap: "2" }],
  "filter by a narrow band": [READINGS, { type: "rbe", func: "narrowbandEq", gap: "20%", inout: "in" }],
  "write and read a file": [
    payloads({ a: 1 }),
    { type: "file", filename: "deep/kept.txt", overwriteFile: "true", appendNewline: true, createDir: true },
    change(set("payload", "more")),
    { type: "file", filename: "deep/kept.txt", overwriteFile: "false" },
    { type: "file in", filename: "deep/kept.txt", format: "lines" },
  ],
};
