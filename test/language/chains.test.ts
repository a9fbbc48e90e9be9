/** Templates whose values an earlier node has made. */
import { expect, onTestFinished, test } from "vitest";
import { startWebServer } from "../http/server.ts";
import { startAgent } from "../support/agent.ts";

const DATA = { id: 7, t: '<img src=x> & "Co"', rows: [{ a: 1 }] };
const SAFE = "&lt;img src=x&gt; &amp; &quot;Co&quot;";
const ESCAPE = 'const safe = (t) => t.replace(/&/g, "&amp;").replace(/</g, "&lt;");';

/** Sends `DATA` down a chain of nodes, and then to a web server. */
async function sent(chain, sink, type = "text/html", more = {}) {
  const web = await startWebServer();
  onTestFinished(web.close);
  const steps = chain.map((node, index) => [`n${index + 1}`, { ...node, from: [`n${index}`] }]);
  const run = await startAgent({
    n0: { type: "probe", format: "json" },
    api: { type: "http", url: web.url, format: "raw", headers: type ? { "content-type": type } : {} },
    ...Object.fromEntries(steps),
    send: { type: "sink", from: [`n${chain.length}`], connection: "api", ...sink },
    ...more,
  });
  const failure = await run.probe("n0").push(DATA);
  const warning = run.logs.find(({ level }) => level === "warn")?.message;
  return { error: failure?.error, warning, url: web.seen[0]?.url, body: web.seen[0]?.body.toString() };
}

const script = (code) => ({ type: "script", code });
const set = (values) => ({ type: "set", values });
const encode = (format) => ({ type: "convert", action: "encode", format, path: "data.rows[0]", into: "vars.x" });

test.each([
  [script(`${ESCAPE} vars.x = safe(data.t); vars.y = "by " + data.t;`), `&lt;img src=x> &amp; "Co" by ${SAFE}`],
  [script(`${ESCAPE} vars.x = "<b>" + safe(data.t) + "</b>";`), '<b>&lt;img src=x> &amp; "Co"</b> '],
  [
    script("let all = ''; for (const t of [data.t]) all += `<li>${t}</li>`; vars.x = all;"),
    '<li>&lt;img src=x> &amp; "Co"</li> ',
  ],
  [
    script('vars.x = "<img src=a>" + "<img src=x on" + "error=y>".replace("x", "z");'),
    "<img src=a>&lt;img src=x onerror=y> ",
  ],
  [set({ "vars.x": "<b>{{ data.t }}</b>" }), `<b>${SAFE}</b> `],
  [set({ "vars.x": 'See <img alt="{{ data.t }}">' }), `See <img alt="${SAFE}"> `],
  [set({ "vars.x": "{{ data.t }} < 5" }), `${SAFE} &lt; 5 `],
])("only the author's markup stays after %j", async (node, expected) =>
  expect(await sent([node], { body: "<p>{{ vars.x }} {{ vars.y }}</p>" })).toMatchObject({
    body: `<p>${expected}</p>`,
  }),
);

const rows = [set({ data: ["{{ data.t }}", "b"] }), { type: "split" }];
const batch = (more) => ({ type: "batch", count: 2, ...more });
const ITEMS = '<li>&lt;img src=x> &amp; "Co"</li><li>b</li>';

test.each([
  [[script('vars.rows = [data.t, "b"].map((t) => "<li>" + t + "</li>");')], 'vars.rows.join("")', ITEMS],
  [[...rows, script("return `<li>${data}</li>`;"), batch({ as: "text", separator: "" })], "data", ITEMS],
  [
    [...rows, set({ "vars.li": "<li>{{ data }}</li>" }), batch({ path: "vars.li" })],
    'data.join("")',
    `<li>${SAFE}</li><li>b</li>`,
  ],
  [[...rows, batch({ as: "text", separator: "<br>" })], "data", '&lt;img src=x> &amp; "Co"<br>b'],
  [
    [script(`${ESCAPE} for (const k of ["t"]) data[k] = safe(data[k]);`), set({ "vars.c": "{{ data.t }}" })],
    "vars.c",
    '&lt;img src=x> &amp; "Co"',
  ],
])("markup is followed through %j", async (chain, code, expected) =>
  expect(await sent(chain, { body: `<ul>{{ ${code} }}</ul>` })).toMatchObject({ body: `<ul>${expected}</ul>` }),
);

test.each([
  [
    [set({ data: [{ a: 1 }, { a: 2 }] }), { type: "split" }, batch({ as: "text", separator: "," })],
    "[{{ data }}]",
    '[{"a":1},{"a":2}]',
  ],
  [
    [set({ data: "n,zip\n3,007" }), { type: "convert", format: "csv" }, { type: "split" }],
    "[{{ data.n }},{{ data.zip }}]",
    '[3,"007"]',
  ],
])("JSON that %j makes stays JSON", async (chain, list, expected) =>
  expect(await sent(chain, { body: `{"v":${list}}` }, "application/json")).toMatchObject({ body: `{"v":${expected}}` }),
);

test("a script on another branch changes nothing", async () => {
  const other = { ...script(`${ESCAPE} data.t = safe(data.t);`), from: ["n0"] };
  expect(await sent([], { body: "<p>{{ data.t }}</p>" }, "text/html", { other })).toMatchObject({
    body: `<p>${SAFE}</p>`,
  });
});

test.each([
  ["json", '{"row": {{ vars.x }}}', "application/json", '{"row": {"a":1}}'],
  ["xml", "<e>{{ vars.x }}</e>", "text/xml", "<e><a>1</a></e>"],
])("what convert has encoded as %s is not escaped again", async (format, body, type, expected) =>
  expect(await sent([encode(format)], { body }, type)).toMatchObject({ body: expected }),
);

test.each([
  [{ data: "<h1>{{ data.t }}</h1>" }, undefined, "text/html", `<h1>${SAFE}</h1>`],
  [{ data: "<h1>{{ data.t }}</h1>" }, undefined, "text/plain", `<h1>${DATA.t}</h1>`],
  [{ data: '{"n":{{ "5" }},"t":{{ data.t }}}' }, undefined, "application/json", JSON.stringify({ n: 5, t: DATA.t })],
  [{ "vars.b": '{"t":"{{ data.t }}"}' }, "{{ vars.b }}", "application/json", JSON.stringify({ t: DATA.t })],
])("a body that a set node builds is escaped for its sink: %j, %s, %s", async (values, body, type, expected) =>
  expect(await sent([set(values)], { body }, type)).toMatchObject({ body: expected }),
);

test.each([
  [[set({ "vars.u": "/orders/{{ data.Id }}" })], "{{ vars.u }}"],
  [[set({ "vars.u": "z-{{ data.Id }}" }), set({ "vars.other": 1 })], "/{{vars.u}}"],
  [[set({ "vars.u": '{{ "/users/" + data.Id }}' })], "{{ vars.u }}"],
  [[set({ "vars.u": "{{ `/users/${data.Id}` }}" })], "{{ vars.u }}"],
  [[], '/{{ [data.id, data.Id].join("-") }}'],
])("a missing value does not reach a URL by way of %j, %s", async (chain, url) =>
  expect(await sent(chain, { url })).toMatchObject({
    error: expect.stringMatching(/data\.Id is missing, and the sink's "url" needs it. Did you mean data\.id\?/),
    url: undefined,
  }),
);

test("a destination is not demanded of a message that a guard turns away", async () => {
  const guard = { type: "guard", when: { "data.Id": { exists: true } } };
  expect(await sent([set({ "vars.u": "/{{ data.Id }}" }), guard], { url: "{{ vars.u }}" })).toEqual({});
});

test("a URL that a set node builds has its query encoded, and its path left alone", async () =>
  expect(await sent([set({ "vars.u": '/{{ "a/b" }}?q={{ "AT&T #1" }}' })], { url: "{{ vars.u }}" })).toMatchObject({
    url: "/a/b?q=AT%26T%20%231",
  }));

test("XML that a set node builds is escaped for the format xml", async () =>
  expect(await sent([set({ data: "<a>{{ data.t }}</a>" })], { format: "xml" }, null)).toMatchObject({
    body: `<a>${SAFE}</a>`,
  }));

const [CSV, FORM, JSON_TYPE] = ["text/csv", "application/x-www-form-urlencoded", "application/json"];
const [CELL, QUOTED] = ['"<img src=x> & ""Co"""', JSON.stringify(DATA.t)];
const each = (data, separator) => [...rows, set({ data }), batch({ as: "text", separator })];

test.each([
  [each("<p>{{ data }}</p>", ""), undefined, "text/html", `<p>${SAFE}</p><p>b</p>`],
  [[...rows, set({ data: "1,{{ data }}" }), batch()], 'n,t\n{{ data.join("\\n") }}', CSV, `n,t\n1,${CELL}\n1,b`],
  [[script('vars.r = ["1,a", "2,b"];')], 'n,t\n{{ vars.r.join("\\n") }}\n', CSV, "n,t\n1,a\n2,b\n"],
  [[script('vars.h = "n,t\\n";')], "{{ vars.h }}{{ data.t }},1", CSV, `n,t\n${CELL},1`],
  [[set({ "vars.q": '"{{ data.t }}"' })], "1,{{ vars.q }}", CSV, `1,${CELL}`],
  [[...rows, batch({ as: "text", separator: '","' })], '{"v":["{{ data }}"]}', JSON_TYPE, `{"v":[${QUOTED},"b"]}`],
  [
    [script("(state.rows ??= []).push(`<li>${data.id}</li>`); vars.rows = state.rows;")],
    '<ul>{{ vars.rows.join("") }}</ul>',
    "text/html",
    "<ul><li>7</li></ul>",
  ],
  [
    [set({ data: "['n{{ data.id }}', -1.5]" })],
    "<script>add([{{ data }}])</script>",
    "text/html",
    "<script>add([['n7', -1.5]])</script>",
  ],
  [
    [set({ data: `['{{ "a'+go()+'" }}']` })],
    "<script>add({{ data }})</script>",
    "text/html",
    String.raw`<script>add("[\u0027a\u0027+go()+\u0027\u0027]")</script>`,
  ],
  [[set({ "vars.d": -2.5 })], "{{ vars.d }} °C,{{ vars.d }}+A1", CSV, "-2.5 °C,'-2.5+A1"],
  [
    [set({ "vars.a": `{{ data.id ? 'id="a" checked' : "" }}` })],
    "<input {{ vars.a }}>",
    "text/html",
    '<input id="a" checked>',
  ],
  [[set({ "vars.p": "a,{{ data.id }}" })], "1,{{ vars.p.toUpperCase() }}", CSV, "1,A,7"],
  [[set({ data: '{{ [data.id, data.t].join(",") }}' })], undefined, CSV, `7,${CELL}`],
  [
    [set({ data: "1,{{ data.t }}" }), { type: "convert", action: "encode", format: "text", charset: "latin1" }],
    undefined,
    CSV,
    `1,${CELL}`,
  ],
  [[set({ "vars.i": { 7: "<b>OK</b>" } })], "<p>{{ vars.i[data.id] }}</p>", "text/html", "<p><b>OK</b></p>"],
  [
    [set({ "data.h": "<b>{{ data.id }}</b>" }), batch({ count: 1, as: "object", name: "k", path: "data.h" })],
    "<p>{{ data.k }}</p>",
    "text/html",
    "<p><b>7</b></p>",
  ],
  [each("1,{{ data }}", "\n"), undefined, CSV, `1,${CELL}\n1,b`],
  [each('{"t":"{{ data }}"}', "\n"), undefined, "application/x-ndjson", `{"t":${QUOTED}}\n{"t":"b"}`],
  [each('{"t":"{{ data }}"}', ","), "[{{ data }}]", JSON_TYPE, `[{"t":${QUOTED}},{"t":"b"}]`],
  [[set({ data: "<p>{{ data.t }}</p>" }), script("vars.n = 1;")], undefined, "text/html", `<p>${SAFE}</p>`],
  [[set({ data: '{"t":"{{ data.t }}"}' }), { type: "convert" }], "{{ data.t }}", "text/plain", DATA.t],
  [[set({ "vars.u": '{"id": {{ data.id }} }' })], '{"user": {{ vars.u }} }', JSON_TYPE, '{"user": {"id": 7 } }'],
  [[set({ "vars.p": 'a={{ "1&b=2" }}' })], "{{ vars.p }}&c=1", FORM, "a=1%26b%3D2&c=1"],
  [[set({ "vars.p": 'a={{ "1&b" }}' })], "text={{ vars.p }}", FORM, "text=a%3D1%26b"],
  [[set({ "vars.p": "{{ data.id }},{{ data.t }}" })], "1,{{ vars.p }}", CSV, `1,7,${CELL}`],
  [[set({ "vars.p": "{{ data.id }}, {{ data.id }}" })], "1,{{ vars.p }}", CSV, '1,"7, 7"'],
  [[set({ "vars.f": '"t":"{{ data.t }}"' })], '{"a":1,{{ vars.f }}}', JSON_TYPE, `{"a":1,"t":${QUOTED}}`],
  [
    [set({ "vars.f": `{{ data.id > 0 ? ',"b":true' : "" }}` })],
    '{"a":"x"{{ vars.f }}}',
    JSON_TYPE,
    '{"a":"x","b":true}',
  ],
  [each('"{{ data }}":1', ","), '{"m":{ {{ data }} }}', JSON_TYPE, `{"m":{ ${QUOTED}:1,"b":1 }}`],
  [each('"{{ data }}"', ","), '{"v":[{{ data }}]}', null, `{"v":[${QUOTED},"b"]}`],
  [[set({ "vars.v": "{{ data.id }},{{ data.id }}.5" })], '{"v":[{{ vars.v }}]}', JSON_TYPE, '{"v":[7,7.5]}'],
  [[set({ "vars.v": '"{{ data.t }}"' })], '{"v":{{ vars.v }}}', JSON_TYPE, `{"v":${QUOTED}}`],
  [[set({ "vars.v": '"{{ data.t }}"' })], '{"v":"{{ vars.v }}"}', JSON_TYPE, JSON.stringify({ v: `"${DATA.t}"` })],
  [[set({ "vars.v": "Hi, {{ data.t }}" })], '{"v":{{ vars.v }}}', JSON_TYPE, JSON.stringify({ v: `Hi, ${DATA.t}` })],
  [
    [set({ "vars.v": "{{ data.t }}\\nBye" })],
    '{"v":"{{ vars.v }}"}',
    JSON_TYPE,
    JSON.stringify({ v: `${DATA.t}\nBye` }),
  ],
  [[set({ "vars.v": "<b>{{ data.t }}</b>" })], '{"v":"{{ vars.v }}"}', null, JSON.stringify({ v: `<b>${DATA.t}</b>` })],
  [[set({ "vars.v": "<b>{{ data.t }}</b>" })], { v: "{{ vars.v }}" }, null, JSON.stringify({ v: `<b>${DATA.t}</b>` })],
  [
    [set({ "vars.v": "Hi {{ data.t }}<br>" }), script("console.debug(vars.v);")],
    "{{ vars.v }}",
    "text/html",
    `Hi ${SAFE}<br>`,
  ],
  [[set({ "vars.a": 'id="{{ data.id }}"' })], "<E {{ vars.a }}/>", "text/xml", '<E id="7"/>'],
  [[set({ data: '[{{ "INFO" }}, {{ "db" }}]' })], undefined, null, "[INFO, db]"],
  [
    [script("const s = JSON.stringify(data.t); vars.e = s.slice(1, -1);")],
    '{"t":"{{ vars.e }}"}',
    JSON_TYPE,
    `{"t":${QUOTED}}`,
  ],
  [
    [
      set({ data: "t\n21.5" }),
      { type: "convert", format: "csv" },
      { type: "split" },
      set({ "vars.t": "{{ data.t }}" }),
    ],
    '{"t":{{ vars.t }} }',
    JSON_TYPE,
    '{"t":21.5 }',
  ],
])("text that is built in steps has each value escaped once: %j, %s", async (chain, body, type, expected) =>
  expect(await sent(chain, { body }, type)).toMatchObject({ body: expected }),
);

test("a URL that is built in two steps has the values of its query encoded", async () => {
  const chain = [set({ "vars.u": '/s?q={{ "C# & C" }}' }), set({ "vars.u": "{{ vars.u }}&n={{ data.id }}" })];
  expect(await sent(chain, { url: "{{ vars.u }}" })).toMatchObject({ url: "/s?q=C%23%20%26%20C&n=7" });
});

test("text that another node converts is not taken for the body", async () => {
  const chain = [set({ data: "Hi <a>{{ data.t }}" }), { type: "convert", action: "encode", format: "base64" }];
  expect(await sent(chain, {})).toMatchObject({ body: btoa(`Hi <a>${DATA.t}`) });
});

test("a query that URLSearchParams makes is not encoded twice", async () =>
  expect(await sent([], { url: '/s?{{ new URLSearchParams({ q: "a b&c", n: data.id }) }}' })).toMatchObject({
    url: "/s?q=a+b%26c&n=7",
  }));

test.each([
  [[set({ "vars.q": 'q={{ "R&D #1" }}&p=1' })], "/s?{{ vars.q }}", "/s?q=R%26D%20%231&p=1"],
  [[set({ "vars.q": "R&D #1+" })], '{{ "/s?a=1&q=" + vars.q }}', "/s?a=1&q=R%26D%20%231%2B"],
  [[set({ "vars.q": "R&D" })], '{{ "/s?q=" + encodeURIComponent(vars.q) + "+b" }}', "/s?q=R%26D+b"],
])("a query that is built by %j, %s keeps its values whole", async (chain, url, expected) =>
  expect(await sent(chain, { url })).toMatchObject({ url: expected }),
);

test.each([
  [[set({ data: "1,{{ data.t }}" }), script("return data.trim();")], CSV, /data\.t is not escaped here.*cells/],
  [[set({ data: "<a>{{ data.t }}</a>" }), { type: "convert", format: "html" }], null, /can become markup/],
  [[set({ data: "1,{{ data.id }}" }), script("return data.trim();")], CSV, undefined],
  [[set({ data: "1,{{ markup(data.t) }}" }), script("return data.trim();")], CSV, undefined],
  [[set({ data: "1,{{ data.t }}" })], CSV, undefined],
  [[set({ data: "{{ data.txet }}" })], null, /data\.txet.* is missing, and so data stays/],
])("after %j as %s the log warns of %s", async (chain, type, said) =>
  expect((await sent(chain, {}, type)).warning).toEqual(said && expect.stringMatching(said)),
);

test.each([['{"t":"<b>{{ data.t }}</b>{{ markup("<br>") }}"}'], [{ t: '<b>{{ data.t }}</b>{{ markup("<br>") }}' }]])(
  "escapeMarkup keeps a value text in %j",
  async (body) =>
    expect(JSON.parse((await sent([], { body, escapeMarkup: true }, JSON_TYPE)).body)).toEqual({
      t: '<b>&lt;img src=x&gt; &amp; "Co"</b><br>',
    }),
);

test.each([
  [[set({ "vars.t": "<b>{{ data.t }}</b>" })], "{{ vars.t }}"],
  [[script(`${ESCAPE} vars.t = safe(data.t).replace(">", "&gt;");`)], "<b>{{ vars.t }}</b>"],
  [[], '{{ [data.t].map((t) => "<b>" + t + "</b>").join("") }}'],
])("escapeMarkup leaves the flow's own tags and entities after %j, %s", async (chain, t) => {
  const { body } = await sent(chain, { body: { t }, escapeMarkup: true }, JSON_TYPE);
  expect(JSON.parse(body).t).toMatch(/^<b>&lt;img src=x(>|&gt;) &amp; "Co"<\/b>$/);
});

test("text that grows in shared is escaped once", async () => {
  const chain = [...rows, set({ "shared.all": '{{ shared.all ?? "" }}<li>{{ data }}</li>' }), batch()];
  expect(await sent(chain, { body: "<ul>{{ shared.all }}</ul>" })).toMatchObject({
    body: `<ul><li>${SAFE}</li><li>b</li></ul>`,
  });
});
