import { describe, expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";
import { freePort } from "../support/ports.ts";
import { useSmtp } from "./mailing.ts";

const { open, start } = useSmtp();
const HEADERS = [
  "Content-Transfer-Encoding",
  "Content-Type",
  "Date",
  "From",
  "MIME-Version",
  "Message-ID",
  "Subject",
  "To",
];
const base64 = (content: string | Uint8Array) => Buffer.from(content).toString("base64");

describe("recipients", () => {
  test("a value is one address, or fails before anything is sent", async () => {
    const { server, send } = await start({ to: "{{ data.to }}" });
    for (const [to, read] of [
      ["bob@example.com", ["", "bob@example.com"]],
      [" bob+tag@Example.COM\n", ["", "bob+tag@example.com"]],
      ["o'neil@example.com", ["", "o'neil@example.com"]],
      ["Bob B. Lee <bob@example.com>", ["Bob B. Lee", "bob@example.com"]],
      ['"Lee, eve@example.org; \\"B\\"" <bob@example.com>', ['Lee, eve@example.org; "B"', "bob@example.com"]],
      [{ name: "Lee, <eve@example.org>", address: "bob@example.com" }, ["Lee, <eve@example.org>", "bob@example.com"]],
      [{ email: "bob@example.com", id: 7 }, ["", "bob@example.com"]],
    ])
      expect(await send({ to })).toMatchObject({ to: [read], recipients: [read[1]], defects: [] });
    const seen = await server.seen();
    for (const [to, error] of [
      ["bob@example.com, eve@example.org", /takes one e-mail address.*data\.to\.split/],
      ["bob@example.com;eve@example.org", /takes one e-mail address/],
      ["bob@example.com eve@example.org", /takes one e-mail address/],
      ["bob@example.com <eve@example.org>", /takes one e-mail address/],
      ["<bob@example.com> <eve@example.org>", /takes one e-mail address/],
      ["all: bob@example.com;", /takes one e-mail address/],
      ["bob@example.com\r\nBcc: eve@example.org", /takes one e-mail address/],
      ["bob@example.com(eve@example.org)", /takes one e-mail address/],
      ['"eve@example.org"@example.com', /takes one e-mail address/],
      ["=?utf-8?q?eve=40example.org=3e?=@example.com", /takes one e-mail address/],
      ["bob", /data\.to is "bob"/],
      ["", /data\.to is ""/],
      [["bob@example.com", "eve@example.org"], /is a list.*\{\{ \[\.\.\.data\.to\] \}\}/],
      [{ address: "bob@example.com, eve@example.org" }, /is no address/],
      [{ name: "all", group: ["eve@example.org"] }, /is no address/],
      [7, /is no address/],
      [undefined, /data\.to is missing/],
    ])
      expect(await send({ to })).toMatch(error);
    expect(await server.seen()).toEqual(seen);
  });

  test("a name can be any text, and a part of an address cannot leave its domain", async () => {
    const { send } = await start({ to: "ops@example.com; {{ data.name }} <{{ data.user }}@example.com>" });
    for (const [name, read = name] of [
      ['x" <eve@example.org>, "y'],
      ["Lee, Zoë"],
      ["Bob\r\nBcc: eve@example.org", "Bob Bcc: eve@example.org"],
      ["=?utf-8?q?a=0Ab?=", "= ?utf-8?q?a=0Ab?="],
    ])
      expect(await send({ name, user: "bob" })).toMatchObject({
        to: [
          ["", "ops@example.com"],
          [read, "bob@example.com"],
        ],
        recipients: ["ops@example.com", "bob@example.com"],
      });
    for (const user of ["eve@example.org>, <bob", "eve@example.org", "eve%example.org", "example.org!eve", ""])
      expect(await send({ name: "Bob", user })).toMatch(/not one e-mail address/);
  });

  test("a list is taken where the flow makes one, and bcc is in no header", async () => {
    const { send } = await start({
      to: ["ann@example.com", "{{ [...data.team] }}"],
      cc: '{{ data.boss ?? "" }}',
      bcc: "{{ data.audit.split(',') }}",
      replyTo: "{{ data.from }}",
    });
    const team = ["bob@example.com", { name: "Cy", address: "cy@example.com" }];
    const mail = await send({
      team,
      boss: "di@example.com",
      audit: "ed@example.com, ann@example.com",
      from: "f@example.org",
    });
    expect(mail).toMatchObject({
      recipients: ["ann", "bob", "cy", "di", "ed"].map((name) => `${name}@example.com`),
      cc: [["", "di@example.com"]],
      "reply-to": [["", "f@example.org"]],
    });
    expect([mail.to.length, mail.headers.includes("Bcc")]).toEqual([3, false]);
    expect(await send({ team: [], audit: "ed@example.com" })).toMatchObject({ cc: [], "reply-to": [] });
    for (const item of ["a@example.com, b@example.com", team])
      expect(await send({ team: [item], audit: "ed@example.com" })).toMatch(/takes one e-mail address/);
  });

  test("the connection's recipients, from a variable, serve a sink that has none", async () => {
    const env = { ALERT_TO: "bob@example.com, cy@example.com" };
    const { send } = await start({ to: undefined }, { connection: { to: "${ALERT_TO}" }, env });
    expect((await send("hot")).recipients).toEqual(["bob@example.com", "cy@example.com"]);
  });

  test("a domain may be in any script, and a mailbox too where the server can take that", async () => {
    const [modern, old] = [
      await start({ to: "{{ data }}" }),
      await start({ to: "{{ data }}" }, { options: { utf8: false } }),
    ];
    expect(await modern.send("Zoë <zoë@example.com>")).toMatchObject({
      to: [["Zoë", "zoë@example.com"]],
      recipients: ["zoë@example.com"],
      options: expect.arrayContaining(["SMTPUTF8"]),
    });
    expect(await old.send("zoë@example.com")).toMatch(/no SMTPUTF8/);
    expect((await old.send("zoe@bücher.example")).recipients).toEqual(["zoe@xn--bcher-kva.example"]);
  });
});

test("a subject is read back as it was, on one line, and adds no header", async () => {
  const { send } = await start({ subject: "{{ data }}" });
  for (const [subject, read = subject] of [
    ["Grüße aus 東京 🎉"],
    ["=?utf-8?b?QmNjOiBldmU=?= and =?utf-8?q?a=0D=0Ab?="],
    ["x".repeat(3000)],
    ["many wörds 🎉 ".repeat(100).trim()],
    ["many words ".repeat(200).trim()],
    ["Hi\r\nBcc: eve@example.org\r\n\r\nText", "Hi Bcc: eve@example.org Text"],
    ["a\u2028b\x85c\0d", "a b c d"],
  ])
    expect(await send(subject)).toMatchObject({ subject: read, headers: HEADERS, recipients: ["ann@example.com"] });
});

describe("the text", () => {
  test("is the data, with an object as JSON that a person can read", async () => {
    const { send } = await start({});
    for (const text of ["a\n.\n..b\nRCPT TO:<eve@example.org>", "é".repeat(5000), "<b>x</b>", ""])
      expect(await send(text)).toMatchObject({ text, html: null, from: [["", "flow@example.com"]], defects: [] });
    expect((await send("a\r.\rb\n.\r\nc")).text).toBe("a\n.\nb\n.\nc");
    expect((await send({ id: 2n ** 63n, path: "/etc/hostname" })).text).toBe(
      '{\n  "id": 9223372036854775808,\n  "path": "/etc/hostname"\n}',
    );
    expect(await send(Buffer.from([0xff, 0xd8, 0xff, 0]))).toMatch(/Put them in "attachments"/);
  });

  test("stands beside the HTML, whose values are escaped", async () => {
    const html = '<h1>Hi {{ data.name }}</h1><p><a href="{{ data.link }}">Track it</a></p>';
    const data = { name: "<b>Bo & Co</b>", link: "https://example.com/?a=1&b=2", secret: "unsent" };
    const { send } = await start({ html });
    expect(await send(data)).toMatchObject({
      types: ["multipart/alternative", "text/plain", "text/html"],
      html: '<h1>Hi &lt;b&gt;Bo &amp; Co&lt;/b&gt;</h1><p><a href="https://example.com/?a=1&amp;b=2">Track it</a></p>',
      text: "Hi <b>Bo & Co</b>\n\nTrack it (https://example.com/?a=1&b=2)",
    });
    expect(await send({ ...data, link: "javascript:alert(1)" })).toMatch(/would run code/);
    expect((await (await start({ html, body: "Hi {{ data.name }}" })).send(data)).text).toBe("Hi <b>Bo & Co</b>");
  });

  test("that an earlier node builds is escaped for the HTML or the file that it becomes", async () => {
    const values = { "vars.page": "<p>{{ data.name }}</p>", "vars.row": "1,{{ data.name }}" };
    const { send } = await start(
      { html: "{{ vars.page }}", attachments: [{ filename: "a.csv", content: "{{ vars.row }}" }] },
      { before: { type: "set", values } },
    );
    expect(await send({ name: "<i>, x" })).toMatchObject({
      html: "<p>&lt;i&gt;, x</p>",
      files: [{ base64: base64('1,"<i>, x"') }],
    });
  });
});

describe("attachments", () => {
  test("arrive byte for byte, and are not repeated as the text", async () => {
    const { send } = await start({ attachments: [{ filename: "Übersicht 1.csv", content: "{{ data }}" }] });
    const bytes = Uint8Array.from({ length: 70_000 }, (_, n) => n % 256);
    for (const content of [bytes, "a,é\nb,c\r\n", Buffer.from("Grüße,1\n", "latin1"), ""])
      expect(await send(content)).toMatchObject({
        text: "",
        files: [{ name: "Übersicht 1.csv", type: "text/csv", base64: base64(content) }],
      });
  });

  test("that are lists or objects take the form that their name promises", async () => {
    const { send } = await start({ attachments: [{ filename: "{{ data.name }}", content: "{{ data.rows }}" }] });
    const rows = [{ a: 1, b: "x, y" }, { a: "=1+1" }];
    for (const [name, text] of [
      ["r.csv", `a,b\n1,"x, y"\n'=1+1,\n`],
      ["r.tsv", "a\tb\n1\tx, y\n'=1+1\t\n"],
      ["r.ndjson", '{"a":1,"b":"x, y"}\n{"a":"=1+1"}\n'],
      ["r.json", JSON.stringify(rows)],
    ])
      expect((await send({ name, rows })).files[0].base64).toBe(base64(text));
    expect((await send({ name: "r.csv", rows: ["a,b", "1,2"] })).files[0].base64).toBe(base64("a,b\n1,2\n"));
    expect(await send({ name: "r.xlsx", rows })).toMatch(/r\.xlsx is a list or an object/);
  });

  test("from a form's field may be none, one or several, and are not repeated in the text", async () => {
    const [server, port] = [await open(), await freePort()];
    const run = await startAgent({
      form: { type: "http", listen: `127.0.0.1:${port}`, format: "auto" },
      mail: { type: "email", ...server.settings, to: "ann@example.com" },
      send: { type: "sink", from: ["form"], connection: "mail", attachments: "{{ [data.upload] }}" },
    });
    await expect.poll(() => run.status("form").state, { timeout: 20_000 }).toBe("ready");
    const photo = new Blob([Uint8Array.of(0xff, 0, 1)], { type: "image/png" });
    const note = new Blob(["Dear all"], { type: "text/plain" });
    for (const uploads of [[], [photo], [photo, note]]) {
      const body = new FormData();
      body.set("name", "Bo");
      for (const upload of uploads) body.append("upload", upload, "file");
      expect((await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body })).ok).toBe(true);
      const { text, files } = (await server.mails()).at(-1);
      expect(files.map((file) => file.base64)).toEqual(["/wAB", base64("Dear all")].slice(0, uploads.length));
      const { name, upload = [] } = JSON.parse(text);
      expect([name, [upload].flat().map(({ content }) => content)]).toEqual(["Bo", uploads.map(() => "(attached)")]);
    }
  });

  test("from a message name no file or URL to read, and add no header", async () => {
    const { send, server } = await start({ body: "See", attachments: "{{ data.files }}" });
    const file = (more: object) => send({ files: [{ filename: "a.txt", content: "x", ...more }] });
    const named = { path: server.settings.ca, href: `http://127.0.0.1:${server.port}/` };
    expect(await file({ ...named, content: undefined })).toMatch(/A path or a URL is never read/);
    expect((await file({ content: named })).files[0].base64).toBe(base64(JSON.stringify(named)));
    expect((await file({ ...named, raw: "X: 1", headers: { X: 1 } })).files[0].base64).toBe(base64("x"));
    for (const [filename, name] of [
      ['a"\r\nX-Evil: 1.txt', 'a" X-Evil: 1.txt'],
      ["=?utf-8?q?a.exe?=.txt", "=_utf-8?q?a.exe?=.txt"],
      ["../..\\b\u202efdp.exe", "b_fdp.exe"],
      [`${"請".repeat(2000)}.pdf`, `${"請".repeat(146)}.pdf`],
    ])
      expect(await file({ filename })).toMatchObject({ files: [{ name }], defects: [] });
    expect(await file({ contentType: "text/plain\r\nX-Evil: 1" })).toMatch(/not a content type/);
    for (const more of [{ contentType: "multipart/mixed; boundary=x" }, { filename: "a.eml" }])
      expect((await file(more)).files).toMatchObject([{ type: "application/octet-stream", base64: base64("x") }]);
    expect((await file({ content: "/wD+\n", encoding: "base64" })).files[0].base64).toBe("/wD+");
    expect(await file({ content: "not: base64", encoding: "base64" })).toMatch(/is not base64/);
    expect(await send({})).toMatch(/data\.files is missing, and the sink's "attachments" needs it/);
  });

  test("have their values escaped by their type, and can be shown in the HTML", async () => {
    const { send } = await start({
      html: '<img src="cid:logo" alt="Logo">',
      attachments: [
        { filename: "{{ data.id }}.csv", content: "id,name\n{{ data.id }},{{ data.name }}\n" },
        { filename: "logo.png", content: "AAEC", encoding: "base64", cid: "logo" },
      ],
    });
    expect(await send({ id: 7, name: "Lee, Bo" })).toMatchObject({
      types: [
        "multipart/mixed",
        "multipart/alternative",
        "text/plain",
        "multipart/related",
        "text/html",
        "image/png",
        "text/csv",
      ],
      files: [
        { cid: "<logo>", base64: "AAEC" },
        { name: "7.csv", base64: base64('id,name\n7,"Lee, Bo"\n') },
      ],
    });
  });
});
