import fc from "fast-check";
import { parseXmlDocument, serializeToWellFormedString } from "slimdom";
import { beforeAll, describe, expect, test } from "vitest";
import { compiled, jsonMessage } from "../../../test/support/language.ts";
import { pathWriter } from "../assign.ts";
import { decode, encode } from "../formats.ts";
import { Message } from "../message.ts";

beforeAll(() => compiled((language) => language.useFormat("xml")));

describe("as data", () => {
  test("elements are text, objects and lists", () => {
    const xml =
      '<order id="7">\r\n  <item>a</item>\r\n  <item n="2">b &amp; <![CDATA[<c>]]></item>\r\n  <x:note xmlns:x="urn:x"/><none/>\r\n</order>';
    expect(decode(xml, "xml")).toEqual({
      order: {
        "@id": "7",
        item: ["a", { "@n": "2", "#text": "b & <c>" }],
        "x:note": { "@xmlns:x": "urn:x" },
        none: "",
      },
    });
  });

  test("changing one field keeps the rest, in its order", () => {
    const xml =
      '<?xml version="1.0"?><!DOCTYPE p SYSTEM "p.dtd"><!--top--><p>One <b>two</b> <i>three</i><?mark here?><b>four</b><__proto__>5</__proto__></p>';
    expect(pathWriter("data.p.b[1]")(Message.received(xml, "xml"), "<4>").encode("xml")).toBe(
      xml.replace("four", "&lt;4&gt;"),
    );
  });

  test("any document is the same after decoding and encoding", () => {
    const name = fc.constantFrom("a", "b", "n:c", "constructor");
    const text = fc.constantFrom("x", " ", "&lt;&amp;", "é😀", "]]&gt;", "&#13;", "y\n", "'");
    const attributes = fc.constantFrom("", ' k="&quot;&#10;&#9;"', ' xmlns="urn:d" n:k=">"');
    const { content } = fc.letrec((tie) => ({
      element: fc
        .tuple(name, attributes, tie("content"))
        .map(([tag, extra, inner]) => `<${tag}${extra}>${inner}</${tag}>`),
      content: fc
        .array(
          fc.oneof({ maxDepth: 3 }, text, fc.constantFrom("<!--<c>-->", "<?p q?>"), tie("element"), tie("element")),
          { maxLength: 5 },
        )
        .map((parts) => parts.join("")),
    }));
    const canonical = (xml) => serializeToWellFormedString(parseXmlDocument(xml));
    const property = fc.property(content, (inner) => {
      const xml = `<root xmlns:n="urn:n">${inner}</root>`;
      expect(canonical(encode(decode(xml, "xml"), "xml"))).toBe(canonical(xml));
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test.each([
    ["a BOM", Buffer.from("\ufeff<a>é€</a>")],
    ["UTF-16", Buffer.from('\ufeff<?xml version="1.0" encoding="UTF-16"?><a>é€</a>', "utf16le")],
    ["UTF-16 with no BOM", Buffer.from('<?xml version="1.0" encoding="UTF-16"?><a>é€</a>', "utf16le").swap16()],
    ["a declared encoding", Buffer.from("<?xml version='1.0' encoding='windows-1252'?><a>\xe9\x80</a>", "latin1")],
  ])("reads %s", (_name, bytes) => {
    const message = Message.received(bytes, "xml");
    expect(message.data.a).toBe("é€");
    expect(message.encode("xml")).toBe(bytes);
    expect(decode(Buffer.from(message.withData(message.data).encode("xml")), "xml").a).toBe("é€");
  });

  test.each([
    ['<!DOCTYPE a [<!ENTITY e SYSTEM "secret.txt">]><a>&e;</a>', "declares an entity"],
    ['<!DOCTYPE a SYSTEM "<!--" [<!ENTITY e "eeee"><!ENTITY f "&e;&e;">]><a>&f;</a><!---->', "declares an entity"],
    [`${'<a b="/>">'.repeat(201)}${"</a>".repeat(201)}`, "nested more than 200"],
    ["<a>\n<b></a>", /not XML: .* at line 2, column 4/],
    [`<a ${Array.from({ length: 501 }, (_, n) => `b${n}=""`).join(" ")}/>`, "more than 500 attributes"],
    ["", "it is empty"],
    [Buffer.from("<a>\xe9</a>", "latin1"), "not UTF-8"],
  ])("refuses hazard or mistake %#", (xml, reason) => expect(() => decode(xml, "xml")).toThrow(reason));

  test("200 levels are read and written", () => {
    const xml = `${"<a>".repeat(200)}x${"</a>".repeat(200)}`;
    expect(encode(decode(xml, "xml"), "xml")).toBe(xml);
  });

  test.each([
    [
      { a: { "@id": 9007199254740993n, b: [1, null], c: "\u0000<" } },
      '<a id="9007199254740993"><b>1</b><b/><c>&lt;</c></a>',
    ],
    [{ a: 1, b: 2 }, "<data><a>1</a><b>2</b></data>"],
    [[1, [2]], "<data><item>1</item><item><item>2</item></item></data>"],
  ])("writes %o", (value, xml) => expect(encode(value, "xml")).toBe(xml));

  test.each([
    { "a><evil": 1 },
    { a: { '@x="1" y': 1 } },
    { a: { "#comment": "--><evil/>" } },
    { a: { "?p": "?><evil/>" } },
    { "!DOCTYPE": "a [<!ENTITY e 'x'>]", a: 1 },
  ])("data cannot become markup: %j", (value) =>
    expect(() => encode(value, "xml")).toThrow("cannot be written as XML"),
  );
});

describe("XPath", () => {
  const stanza =
    '<iq xmlns="jabber:client" id="9007199254740993"><pubsub xmlns="urn:x"><item>a</item><item>b</item></pubsub></iq>';

  test("reads XML data, else the envelope, else text", async () => {
    const { test: holds } = await compiled((language) =>
      language.condition({ $xpath: "/iq/p:pubsub", $ns: { p: "urn:x" } }),
    );
    expect(holds(Message.received(stanza, "xml", {}, { xml: "<other/>" }))).toBe(true);
    expect(holds(Message.received("hello", "raw", {}, { xml: stanza }))).toBe(true);
    expect(holds(Message.received(stanza, "raw"))).toBe(true);
    expect(holds(Message.received(stanza, "xml").withData({ iq: "" }))).toBe(false);
    expect(holds(Message.received(stanza.replace("urn:x", "urn:y"), "xml"))).toBe(false);
    expect(holds(Message.received(stanza.replace(' xmlns="jabber:client"', ""), "xml"))).toBe(true);
    expect(() => holds(jsonMessage({}))).toThrow("XPath needs XML");
  });

  test("gives the same values to an expression and a script", async () => {
    const code = `[xpath("/iq/@id"), xpath("//p:item", { p: "urn:x" }), xpath("count(//*)"), xpath("/no") ?? 0, xpathAll("//*:item[1]")]`;
    const limits = { timeoutMs: 60_000, memoryBytes: 2 ** 24 };
    const [template, script] = await compiled((language) => [
      language.template(`{{ ${code} }}`),
      language.script(`return ${code}`, limits),
    ]);
    const message = Message.received(stanza, "xml");
    const expected = ["9007199254740993", ["a", "b"], 4, 0, ["a"]];
    expect([template.render(message), script.run(message).data]).toEqual([expected, expected]);
  });

  test("a query that would not end is stopped, and the next works", async () => {
    const { render } = await compiled((language) => language.template("{{ xpath(headers.query) }}"));
    const ask = (query) => render(Message.received(stanza, "xml", { query }));
    expect(() => ask("some $n in 1 to 99999999999 satisfies $n < 0")).toThrow("ran for more than 1 s");
    expect(ask("matches('ab', '^a')")).toBe(true);
  });

  test("bad syntax stops the start", async () => {
    await expect(compiled((language) => language.condition({ $xpath: "/a[" }))).rejects.toThrow(
      '"/a[" failed: XPST0003',
    );
  });
});
