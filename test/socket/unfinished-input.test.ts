import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { FRAME_LIMITS } from "../../engine/streams/frame-budget.ts";
import { startAgent } from "../support/agent.ts";
import { freePort } from "../support/ports.ts";
import { connectPeer } from "./peers.ts";

async function serve(scheme = "tcp", settings = {}) {
  const port = await freePort();
  const run = await startAgent(
    {
      server: { type: "socket", listen: scheme === "unix" ? "unix:s" : `${scheme}://:${port}`, ...settings },
      out: { type: "probe" },
      keep: { type: "sink", from: ["server"], connection: "out" },
    },
    { drainMs: 1000 },
  );
  await run.ready();
  const logged = () => run.logs.map(({ message }) => message).join("\n");
  return { run, port, out: run.probe("out"), logged };
}

describe("with more unfinished frames than there is memory for", () => {
  const MIB = 1024 * 1024;
  function limit(stallMs: number) {
    const usual = { ...FRAME_LIMITS };
    Object.assign(FRAME_LIMITS, { sharedBytes: MIB, turnBytes: 0, stallMs });
    onTestFinished(() => void Object.assign(FRAME_LIMITS, usual));
  }
  const connectMany = (port: number, length: number) => Promise.all(Array.from({ length }, () => connectPeer(port)));

  test("large senders wait, small messages pass, and every frame arrives once it is ended", async () => {
    limit(600_000);
    const { port, out } = await serve();
    const peers = await connectMany(port, 5);
    const frame = Buffer.alloc(15 * MIB, "x");
    for (const { socket } of peers) socket.write(frame);
    const written = () => peers.filter(({ socket }) => socket.writableLength === 0).length;
    await expect.poll(written).toBeGreaterThan(0);
    const small = await connectPeer(port);
    for (let count = 1; count <= 10; count++) {
      small.socket.write("small\n");
      await expect.poll(() => out.sent.length).toBe(count);
    }
    expect(written()).toBe(1);
    for (const { socket } of peers) socket.write("\n");
    await expect.poll(() => out.texts.slice(10).map((text) => text.length)).toEqual(Array(5).fill(frame.length));
  });

  test("a peer that stalls is dropped, and says why", async () => {
    limit(300);
    const { run, port, logged } = await serve();
    const peers = await connectMany(port, 3);
    for (const { socket } of peers) socket.write(Buffer.alloc(2 * MIB, "x"));
    await expect.poll(() => peers.filter(({ ended }) => ended).length).toBe(2);
    const failure = { error: expect.stringMatching(/stalled in the middle/), raw: "x".repeat(256) };
    await expect.poll(run.failed).toMatchObject([failure, failure]);
    expect(logged()).toMatch(/was closed\. The peer stalled/);
  });
});

describe("a stop", () => {
  const LINES = Array.from({ length: 100 }, (_, n) => `${n}`);

  test.each(["tcp", "unix", "udp"])("delivers what a %s peer sent while the process was busy", async (scheme) => {
    const { run, port, out } = await serve(scheme);
    const to = scheme === "unix" ? JSON.stringify(join(run.dir, "s")) : `${port}, "127.0.0.1"`;
    const send =
      scheme === "udp"
        ? `const s = dgram.createSocket("udp4"); for (const l of lines) s.send(l, ${to}, () => l === "99" && s.close())`
        : `const s = net.connect(${to}); s.end(lines.join("\\n"), () => s.destroy())`;
    // This blocks, so the connection is not even accepted before the stop.
    execFileSync(process.execPath, ["-e", `const lines = ${JSON.stringify(LINES)}; ${send}`]);
    await run.stop();
    expect(out.texts).toEqual(LINES);
  });

  test("reads what back-pressure had left with the system", async () => {
    const { run, port, out } = await serve();
    out.hold();
    const { socket } = await connectPeer(port);
    socket.write("a\n".repeat(2000));
    await expect.poll(() => run.stats().nodes.server?.inFlight).toBe(2000);
    await new Promise((written) => socket.write(`${"x".repeat(2999)}\n`.repeat(200), written));
    const stopped = run.stop();
    await expect.poll(() => run.stats().nodes.server?.inFlight).toBe(2200);
    out.release();
    await stopped;
    expect(out.sent).toHaveLength(2200);
  });

  test("stores what it cannot deliver, and all of a frame that it cuts off", async () => {
    const { run, port, out } = await serve();
    out.hold();
    const { socket } = await connectPeer(port);
    await new Promise((written) => socket.write(`whole\n${"x".repeat(5000)}`, written));
    await run.stop();
    expect((await run.failed()).map(({ raw }) => raw).sort()).toEqual(["whole", "x".repeat(5000)]);
  });

  test("ends although a peer keeps sending, and says what it discarded", async () => {
    const { run, port, logged } = await serve();
    const { socket } = await connectPeer(port);
    const lines = `${"x".repeat(9999)}\n`.repeat(10);
    const flood = () => socket.writable && socket.write(lines, () => setImmediate(flood));
    flood();
    await run.stop();
    expect(logged()).toMatch(/At least \d+ bytes from them were discarded/);
  });
});

test.each([
  ["a reset", "line", "resetAndDestroy"],
  ["an early end", "netstring", "end"],
] as const)("all of a frame that %s cuts off is stored", async (_, framing, cut) => {
  const { run, port, out } = await serve("tcp", { framing });
  const { socket } = await connectPeer(port);
  const part = `9000:${"x".repeat(5000)}`;
  socket.write(`${framing === "line" ? "a\n" : "1:a,"}${part}`);
  await expect.poll(() => out.texts).toEqual(["a"]);
  socket[cut]();
  await expect.poll(run.failed).toMatchObject([{ raw: part, error: expect.stringMatching(/middle of a frame/) }]);
});
