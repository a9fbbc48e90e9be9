import fc from "fast-check";
import { expect, test } from "vitest";
import { element, parseFragment, parsePayload, withoutForbidden } from "./element.ts";
import { readForm, resultForm } from "./forms.ts";
import { readRichText, richTextElement } from "./rich-text.ts";

const options = { seed: 1, numRuns: 60 };
const overTheWire = (sent) => parsePayload(withoutForbidden(sent.toString()), "It");
const sanitised = (xhtml) => readRichText(element("message", {}, richTextElement(xhtml)));

test("any text makes well-formed XML, and loses only what XML forbids", () => {
  const unit = fc.oneof(
    fc.constantFrom(..."<>&\"']\n\0\u001b\ufffe", "\ud800", "😀"),
    fc.string({ unit: "grapheme", maxLength: 1 }),
  );
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      expect(overTheWire(element("a", { xmlns: "urn:test" }, text)).text()).toBe(withoutForbidden(text));
    }),
    options,
  );
  expect(withoutForbidden("a\0\u001b\ufffe\ud800\t\n😀")).toBe("a\t\n😀");
});

test("a flow's XML loses its declaration, comments and instructions, and may have no entities of its own", () => {
  const parsed = parsePayload('<?xml version="1.0"?><p:a xmlns:p="urn:p"><!-- c --><?pi?><![CDATA[<]]></p:a>', "It");
  expect(parsed.toString()).toBe('<p:a xmlns:p="urn:p">&lt;</p:a>');
  for (const bad of [
    '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>',
    "</xml><xml>",
    "&#0;",
    "<a>".repeat(300) + "</a>".repeat(300),
  ]) {
    expect(() => parseFragment(bad, "It")).toThrow("It is not well-formed XML");
  }
});

test("objects and tables come back from their forms", () => {
  const word = fc.stringMatching(/^[a-z<&é]{1,6}$/);
  const row = fc.record({
    text: word,
    list: fc.array(word),
    flag: fc.boolean(),
    lines: word.map((one) => `${one}\n${one}`),
  });
  fc.assert(
    fc.property(fc.oneof(row, fc.array(row, { minLength: 1 })), (value) => {
      expect(readForm(overTheWire(resultForm(value)))).toEqual(value);
    }),
    options,
  );
});

test("a form keeps large integers, and nested values as JSON", () => {
  expect(readForm(resultForm({ id: 9007199254740993n, deep: { a: [1] }, none: null }))).toEqual({
    id: "9007199254740993",
    deep: '{"a":[1]}',
    none: null,
  });
});

test.each([
  ['<a href="https://a.org" onclick="x()">a</a>', '<a href="https://a.org">a</a>'],
  ['<a href=" javascript:x()">a</a><img src="data:text/html,x" onerror="x()"/>', "<a>a</a><img/>"],
  ["<SCRIPT>x()</SCRIPT><style>*{}</style><form><u>kept</u></form>", "kept"],
  ['<p style="color: red; background-color: url(//a.org); top: 0">a</p>', '<p style="color: red">a</p>'],
  ['<s:svg xmlns:s="urn:s"><s:a>a</s:a></s:svg>&lt;script&gt;', "&lt;script&gt;"],
])("rich text %s is made safe", (xhtml, safe) => expect(sanitised(xhtml)).toBe(safe));
