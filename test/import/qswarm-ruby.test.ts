import { beforeAll, describe, expect, test } from "vitest";
import { tryRuby } from "./qswarm.ts";
import { DATA, EXPRESSIONS, HEADERS, XML, XML_EXPRESSIONS } from "./qswarm-expressions.ts";

const printing = (ruby, at) =>
  `source(:bus) { sink(:out) { "${at}=#{${ruby.replace(/\bd(?=[[.])/g, "payload.data")}}" } }`;
const json = (...values) => values.map((data) => ({ data }));

describe.each([
  ["json", EXPRESSIONS, { data: DATA, headers: HEADERS }],
  ["xml", XML_EXPRESSIONS, { raw: XML }],
])("an expression over %s gives what it gives in Ruby", (format, expressions, message) => {
  // One agent holds them all, since starting the sandbox takes most of the time.
  let run;
  beforeAll(async () => {
    run = await tryRuby(expressions.map(([ruby], at) => printing(ruby, at)).join("\n"), [message], format);
  });

  test.each(expressions.map((row, at) => [...row, at]))("%s", (_ruby, expected, at) => {
    expect(run.bodies().filter((body) => body.startsWith(`${at}=`))).toEqual([`${at}=${expected}`]);
  });
});

describe("guards", () => {
  const HEADER_SETS = [{ kind: "new", n: 3 }, { kind: "renewed", n: 4 }, { kind: "old", n: 0 }, { n: 5 }];

  test.each([
    [":kind => 'new'", { "headers.kind": "new" }, [0]],
    ["kind: :new", { "headers.kind": "new" }, [0]],
    [":kind => /NEW/i", { "headers.kind": { matches: "NEW", flags: "i" } }, [0, 1]],
    ["kind: %w(new old)", { "headers.kind": ["new", "old"] }, [0, 2]],
    ["kind: /new/, n: 4", { "headers.kind": { matches: "new" }, "headers.n": 4 }, [1]],
    ["{ kind: /new/ }, { kind: /^r/ }", expect.objectContaining({ $all: expect.any(Array) }), [1]],
    ["[{ :kind => 'old' }, { :n => 5 }]", [{ "headers.kind": "old" }, { "headers.n": 5 }], [2, 3]],
    ["kind: nil", { $js: "headers.kind == null" }, [3]],
    ["Proc { |h| h[:n] % 3 == 0 }", { $js: "headers.n % 3 === 0" }, [0, 2]],
    ["Proc.new { |h| h[:n] }", "headers.n", [0, 1, 2, 3]],
    ["->(h) { h[:n] > 3 }", { "headers.n": { gt: 3 } }, [1, 3]],
    ["lambda { |h| h[:kind] != 'new' }", { $not: { "headers.kind": "new" } }, [1, 2, 3]],
  ])("%s", async (guard, when, passing) => {
    const messages = HEADER_SETS.map((headers, at) => ({ raw: `${at}`, headers }));
    const run = await tryRuby(`source :bus, ${guard} do\n sink :out\n end`, messages, "raw");
    expect(run.nodes["from bus"].when).toEqual(when);
    expect(run.bodies()).toEqual(passing.map(String));
  });
});

describe("blocks", () => {
  test("if, elsif, unless and next around sinks become guards, and what follows them runs once", async () => {
    const run = await tryRuby(
      `source :bus do
        next if payload.data[:skip]
        if payload.data[:total] > 100
          size = 'big'
        elsif payload.data[:note] =~ /rush (\\d+)/
          size = "rush #{$1}"
          sink(:other) { 'hurry' }
        else
          size = 'small'
        end
        sink(:out) { size } unless payload.data[:quiet]
      end`,
      json({ total: 101 }, { total: 1, note: "rush 2" }, { total: 1 }, { total: 1, skip: 0 }, { total: 1, quiet: "" }),
    );
    expect(run.bodies()).toEqual(["big", "rush 2", "small"]);
    expect(run.bodies("other")).toEqual(["hurry"]);
    expect(new Set(Object.values(run.nodes).map(({ type }) => type))).not.toContain("script");
  });

  test("case sends each message one way", async () => {
    const run = await tryRuby(
      `source :bus do
        case payload.data[:level]
        when 'fatal', /^err/ then sink(:other) { payload.data[:level] }
        else sink(:out) { payload.data[:level] }
        end
      end`,
      json({ level: "fatal" }, { level: "info" }, { level: "error" }),
    );
    expect([run.bodies("other"), run.bodies()]).toEqual([["fatal", "error"], ["info"]]);
  });

  test("before filters run in order ahead of every source, wherever they are written, and after filters last", async () => {
    const run = await tryRuby(
      `after(:bus) { sink(:chat) { "#{@trail} #{@seen}" } }
      source(:bus) { @seen = 'yes'; sink(:out) { @trail } }
      before(:bus) { @trail = 'a' }
      before :bus, vip: 'y' do
        next unless payload.data[:more]
        @trail += 'b'
      end
      before(:bus) { @trail << 'c' }
      source(:bus) { sink(:other) { @trail } }`,
      [{ data: { more: 1 }, headers: { vip: "y" } }, { data: {}, headers: { vip: "y" } }, { data: { more: 1 } }],
    );
    expect([run.bodies(), run.bodies("other")]).toEqual([
      ["abc", "ac", "ac"],
      ["abc", "ac", "ac"],
    ]);
    expect(run.bodies("chat")).toEqual(["abc yes", "ac yes", "ac yes"]);
    expect(run.nodes["to chat"].from).toEqual(["bus:done"]);
  });

  test("a loop changes an instance variable in place", async () => {
    const run = await tryRuby(
      `before :bus do
        @line = "#{payload.data[:by]}: #{payload.data[:text]}"
        payload.data[:people].each do |person|
          next if person[:hidden]
          full = person[:name].strip
          @line.gsub!(/~#{person[:id]}/, "[#{full}]")
        end
      end
      source(:bus) { sink(:out) { @line } }`,
      json({
        by: "me",
        text: "~a, ~b, ~a",
        people: [
          { id: "a", name: " $& Co" },
          { id: "b", hidden: 0 },
        ],
      }),
    );
    expect(run.bodies()).toEqual(["me: [$& Co], ~b, [$& Co]"]);
  });

  test("a sink in a loop sends for each item, and what follows the loop sends once", async () => {
    const run = await tryRuby(
      `source :bus do
        payload.data[:rows].each do |part|
          next if part[:n] == 2
          sink(:out) { "#{payload.data[:id]}.#{part[:n]}" }
        end
        sink(:other) { payload.data[:id] }
      end`,
      json({ id: "a", rows: [{ n: 1 }, { n: 2 }, { n: 3 }] }, { id: "b", rows: [] }),
    );
    expect(run.bodies()).toEqual(["a.1", "a.3"]);
    expect(run.bodies("other")).toEqual(["a", "b"]);
  });

  test("changing a copy leaves the payload as it is, and a hash can count across messages", async () => {
    const run = await tryRuby(
      `source :bus do
        @seen ||= {}
        @seen[payload.data[:id]] = (@seen[payload.data[:id]] || 0) + 1
        copy = payload.data.dup
        copy[:times] = @seen[payload.data[:id]]
        sink :out, format: :json, data: copy
        sink :other, format: :json
      end`,
      json({ id: "a" }, { id: "b" }, { id: "a" }),
    );
    expect(run.bodies().map(({ times }) => times)).toEqual([1, 1, 2]);
    expect(run.bodies("other")).toEqual([{ id: "a" }, { id: "b" }, { id: "a" }]);
  });

  test("a variable that outlives a message is kept in a script's state", async () => {
    const run = await tryRuby(
      `@total = 10
      before :bus do
        @count ||= 0
        @count += 1
        @total += payload.data[:n]
      end
      source(:bus) { sink(:out) { "#{@count}: #{@total}" } }`,
      json({ n: 1 }, { n: 2 }),
    );
    expect(run.bodies()).toEqual(["1: 11", "2: 13"]);
  });

  test("a local of one block is not seen by the next, nor confused with an instance variable", async () => {
    const run = await tryRuby(
      `before(:bus) { name = 'early'; @name = 'kept' }
      source :bus do
        name = 'late' if payload.data[:late]
        sink(:out) { "#{name}/#{@name}" }
      end`,
      json({ late: true }, {}),
    );
    expect(run.bodies()).toEqual(["late/kept", "/kept"]);
  });

  test("assignments happen in order, and nil clears a field", async () => {
    const run = await tryRuby(
      `source :bus do
        payload.data[:a] = payload.data[:gone]
        payload.data[:b] = payload.data[:a] || 'none'
        payload.data[:tags] << 'new'
        payload.data.delete(:card)
        sink :out, format: :json
      end`,
      json({ a: 1, tags: [], card: "x" }),
    );
    expect(run.bodies()).toEqual([{ a: null, tags: ["new"], b: "none" }]);
  });

  test("a sink takes its arguments, several connections, and constants", async () => {
    const run = await tryRuby(
      `ROOMS = %w(x@rooms.example.org y@rooms.example.org)
      source :bus do
        sink :bus, routing_key: "seen.#{payload.data[:id]}", headers: { by: '{{me}}' }, data: { id: payload.data[:id] }
        sink(:chat, :channels => ROOMS) { 'a' }
        sink([:chat, :out], :channel => 'z@rooms.example.org') { 'b' }
      end`,
      json({ id: 4 }),
    );
    expect(run.sends("bus")).toEqual([{ body: { id: 4 }, routingKey: "seen.4", headers: { by: "{{me}}" } }]);
    expect(run.sends("chat")).toMatchObject([
      { body: "a", rooms: ["x@rooms.example.org", "y@rooms.example.org"] },
      { body: "b", rooms: "z@rooms.example.org" },
    ]);
    expect(run.bodies()).toEqual(["b"]);
  });

  test("text that a block makes of XML is sent unescaped", async () => {
    const run = await tryRuby(
      `source :bus do
        fault = payload.data.at_xpath('//fault')
        if fault
          sink :chat, :format => :xml do
            words = fault.text
            "! " + words[0..5] + (words.size > 5 ? '…' : '')
          end
        end
      end`,
      [{ raw: XML }, { raw: "<report/>" }],
      "xml",
    );
    expect(run.bodies("chat")).toEqual(["! Disk &…"]);
  });

  test("a list of connections gives each its own filters", async () => {
    const run = await tryRuby(
      `connect :second, type: :amqp, exchange_name: 'more', bind: 'all', format: :json
      before([:bus, :second]) { @tag = 'both' }
      before(:second) { @tag += '+second' }
      source([:bus, :second]) { sink(:out) { @tag } }
      source(:second) { sink(:other) { @tag } }`,
      [{ data: 1 }, { data: 2, from: "second" }],
    );
    expect([run.bodies(), run.bodies("other")]).toEqual([["both", "both+second"], ["both+second"]]);
  });

  test("a connection's block runs when it is ready", async () => {
    const run = await tryRuby(
      "connect(:second, type: :amqp) { sink(:out) { 'up' } }",
      ["disconnected", "ready"].map((status) => ({ from: "second:status", raw: "", headers: { status } })),
    );
    expect(run.bodies()).toEqual(["up"]);
  });
});
