import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { readFlow } from "../../engine/flow/file/read.ts";
import { catalog } from "../catalog.ts";
import { Deferrals } from "./deferrals.ts";
import { plainTextOf } from "./plain-text.ts";
import { mailboxesIn, recipientsInserter } from "./recipients.ts";
import { serverName } from "./server-url.ts";

function problems(connection: object, sink: object = {}): string {
  const nodes = {
    io: { type: "stdio", format: "json" },
    mail: { type: "email", url: "smtp://mail.example.com", sender: "a@example.com", ...connection },
    send: { type: "sink", from: ["io"], connection: "mail", to: "b@example.com", ...sink },
  };
  return checkFlow({ version: 1, agents: { a: { nodes } } }, catalog)
    .map(({ message, mend }) => `${message} ${mend}`)
    .join("\n");
}

describe("check", () => {
  test.each([
    [{ url: "mail.example.com" }, {}, /Write smtp:\/\/HOST/],
    [{ url: "smtp://mail.example.com?secure=true" }, {}, /Write smtp:\/\/HOST/],
    [{ url: "smtp://mail.example.com:465" }, {}, /Write smtps:/],
    [{ url: "smtps://mail.example.com:587" }, {}, /Write smtp:/],
    [{ sender: undefined }, {}, /needs an address to come from/],
    [{ sender: "a@example.com, b@example.com" }, {}, /not one e-mail address/],
    [{ username: "a" }, {}, /has no password/],
    [{ url: "smtp://a@example.com:hunter2@mail.example.com" }, {}, /\$\{\w+\}/],
    [{ url: "smtp://a@example.com:hun/ter#2@mail.example.com" }, {}, /\$\{\w+\}/],
    [{}, { to: undefined }, /no recipient/],
    [{}, { cc: "Lee, Ann <a@example.com>" }, /"Lee" is not an e-mail address/],
    [{}, { to: "{{ data.a }} b@example.com" }, /is not an e-mail address/],
    [{}, { body: "<p>{{ data.a }}</p>" }, /Put it in "html"/],
    [{}, { attachments: [{ filename: "a.pdf", path: "a.pdf" }] }, /never read/],
  ])("reports %j %j", (connection, sink, problem) => expect(problems(connection, sink)).toMatch(problem));

  test.each([
    [{ url: "${SMTP_URL}", sender: undefined, to: "${TO}" }, { to: undefined }],
    [{ sender: undefined, username: "a@example.com", password: "${P}" }, { attachments: "{{ data.files }}" }],
    [{}, { to: ['"Lee, Ann" <a@example.com>; {{ data.a }}', "{{ data.b }} <{{ data.c }}@{{ data.d }}>"] }],
  ])("accepts %j %j", (connection, sink) => expect(problems(connection, sink)).toBe(""));
});

test("a card shows the server, and never its login", () => {
  const urls = ["smtps://a@b.org:p/w@d@host", "smtp://a:${P}@${HOST}:25/", "${SMTP_URL}", "smtp://[::1]"];
  expect(urls.map(serverName)).toEqual(["host:465", "${HOST}:25", "${SMTP_URL}", "[::1]:587"]);
});

test("no values change how many recipients a text has", () => {
  const pieces = [...'",;:<>@\\()\r\n \uffff', "a", "é", "a@b.c", "<a@b.c>", '"a"'];
  const value = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((all) => all.join(""));
  const holes = Array(3).fill({ code: "data.a", makesList: false });
  const insert = recipientsInserter("to", false)({ texts: ["", " <", "@own.org>, ", ", ops@own.org"], holes });
  let accepted = 0;
  const property = fc.property(
    value,
    fc.oneof(value, fc.constant("a")),
    fc.oneof(value, fc.constant("a@b.c")),
    (...values) => {
      let text: string;
      try {
        text = insert(values) as string;
      } catch {
        return;
      }
      accepted++;
      expect(mailboxesIn(text).map(({ address }) => address)).toEqual([
        expect.stringMatching(/^[^@]+@own\.org$/),
        expect.any(String),
        "ops@own.org",
      ]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(accepted).toBeGreaterThan(500);
});

test.each([
  ["<title>T</title><style>p > a {}</style><!-- <p>c</p> --><p>a\n  <b>b</b></p>c &amp; d", "a b\n\nc & d"],
  ["<ul><li>a<li><i>b</i></ul>c<br>d<br><br>e", "- a\n- b\n\nc\nd\n\ne"],
  ["<table><tr><td>a</td><td>b</td></tr> <tr><td>1 < 2</td></tr></table>", "a b\n1 < 2"],
  ['<a title="a>b" href="https://a.b/">https://a.b/</a> <a href=https://c.d>c</a>', "https://a.b/ c (https://c.d)"],
  ["<pre>a\n  b</pre>", "a\n  b"],
])("the plain text of %j", (html, text) => expect(plainTextOf(html)).toBe(text));

test("a recipient is given up only where the fault is its own", () => {
  const deferrals = new Deferrals(1000);
  const overdueAt = (ms: number) =>
    ["451 4.3.0 Lookup failed", "452 4.2.2 Full"].map((reply) => deferrals.isOverdue(reply, reply, ms));
  expect([overdueAt(0), overdueAt(900), overdueAt(1100)]).toEqual([
    [false, false],
    [false, false],
    [false, true],
  ]);
  deferrals.noteSent(["another"]);
  expect(overdueAt(1200)).toEqual([true, true]);
  expect(overdueAt(86_400_000)).toEqual([false, false]);
});

test('an address in "from" is pointed to "sender"', () => {
  const read = (from: string) => () =>
    readFlow(JSON.stringify({ version: 1, agents: { a: { nodes: { mail: { type: "email", from } } } } }));
  expect(read("ann@example.com")).toThrow('set "sender"');
  expect(read("io")).toThrow("Write a list");
});
