/** A real browser as the peer of a WebSocket server: in the app's own engine, and in an exported bundle. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, expect, type Page } from "@playwright/test";
import { freePort } from "../support/ports.ts";
import { runProcess, startProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { card, drag, port } from "./drawing.ts";
import { button, fileOf, openConsole } from "./flows.ts";
import { agentFile, run } from "./inspecting.ts";
import { chromiumPath, test } from "./launch.ts";

const TOKEN = "a+b/c=Zq81kfP0aL3m";

/** Opens `window.ws`, and resolves to whether that worked. */
function connect(page: Page, url: string): Promise<boolean> {
  return page.evaluate((address) => {
    const ws = Object.assign(new WebSocket(address, "v1"), { binaryType: "arraybuffer" });
    const got = [];
    Object.assign(window, { ws, got });
    ws.onmessage = ({ data }) => got.push(typeof data === "string" ? data : [...new Uint8Array(data)]);
    return new Promise((resolve) => {
      ws.onopen = () => resolve(true);
      ws.onclose = ({ code }) => resolve(got.push(code) < 0);
    });
  }, url);
}

const got = (page: Page) => expect.poll(() => page.evaluate(() => window.got));

test("browsers talk to a bundle, and the pages of other sites cannot", async () => {
  const [listen, pages] = [await freePort(), await freePort()];
  const nodes = {
    open: { type: "websocket", listen, path: "/open" },
    chat: { type: "websocket", listen, path: "/chat", token: "${TOKEN}", compress: true, maxBytes: 3_000_000 },
    echo: { type: "sink", from: ["open"], connection: "open", action: "reply" },
    all: { type: "sink", from: ["chat"], connection: "chat" },
  };
  const [bundle, local] = [join(tempDir("bundle"), "agent.mjs"), join(tempDir("page"), "page.html")];
  const file = fileOf(JSON.stringify({ version: 1, agents: { a: { nodes } } }));
  await runProcess(process.execPath, ["dist/cli/swarmwire.js", "export", file, "-o", bundle]);
  writeFileSync(local, "<title>Mine</title>");
  const agent = startProcess(process.execPath, [bundle], { cwd: tempDir("cwd"), env: { TOKEN } });
  const site = createServer((_request, response) => response.end("<title>Site</title>"));
  await once(site.listen(pages, "127.0.0.1"), "listening");
  // This stands in for a name that its owner has pointed at loopback.
  const args = ["--host-resolver-rules=MAP other.test 127.0.0.1", "--no-proxy-server"];
  const browser = await chromium.launch({ executablePath: chromiumPath(), args });
  try {
    await agent.until(/Listening[\s\S]*Listening/);
    const [one, two] = [await browser.newPage(), await browser.newPage()];
    const [open, chat] = [`ws://127.0.0.1:${listen}/open`, `ws://127.0.0.1:${listen}/chat`];
    const withToken = `${chat}?token=${encodeURIComponent(TOKEN)}`;

    await one.goto(`http://other.test:${pages}`);
    expect([await connect(one, open), await connect(one, withToken)]).toEqual([false, false]);
    await agent.until(/403.*other\.test.*origins/);
    await one.goto(`http://other.test:${listen}`);
    expect(await connect(one, `ws://other.test:${listen}/open`)).toBe(false);

    await one.goto(`http://localhost:${pages}`);
    expect(await connect(one, open)).toBe(true);
    await one.evaluate(() => {
      for (const message of ["é✓", new TextEncoder().encode("hi")]) window.ws.send(message);
    });
    await got(one).toEqual(["é✓", [104, 105]]);

    await two.goto(pathToFileURL(local).href);
    expect(await connect(one, chat)).toBe(false);
    expect([await connect(one, withToken), await connect(two, withToken)]).toEqual([true, true]);
    await one.evaluate(() => window.ws.send("é".repeat(1_000_000)));
    for (const page of [one, two])
      await expect
        .poll(() => page.evaluate(() => window.got[0] === "é".repeat(1_000_000) && !!window.got.pop()))
        .toBe(true);
    await one.evaluate(() => window.ws.send("x".repeat(3_000_001)));
    await got(one).toEqual([1009]);
    await agent.stop();
    await got(two).toEqual([1001]);
    expect(agent.output).not.toContain("Zq81kfP0aL3m");
  } finally {
    site.close().closeAllConnections();
    await Promise.all([browser.close(), agent.kill()]);
  }
});

test("in the app, a page that connects while the server has no wire stays when it gets one", async ({ launch }) => {
  const [listen, other] = [await freePort(), await freePort()];
  const file = agentFile({
    server: { type: "websocket", listen },
    io: { type: "stdio" },
    any: { type: "guard", from: ["io"], when: "data" },
    client: { type: "websocket", connect: `ws://127.0.0.1:${other}` },
    pass: { type: "sink", from: ["any"], connection: "client" },
    far: { type: "websocket", listen: other },
    all: { type: "sink", from: ["far"], connection: "io" },
  });
  const [{ page }, browser] = await Promise.all([
    launch({ file }),
    chromium.launch({ executablePath: chromiumPath() }),
  ]);
  try {
    await run(page);
    const peer = await browser.newPage();
    await expect.poll(() => peer.goto(`http://127.0.0.1:${listen}`).then(Boolean, () => false)).toBe(true);
    expect(await connect(peer, `ws://127.0.0.1:${listen}`)).toBe(true);
    await drag(page, port(page, "server"), card(page, "any"));
    await button(page, "Apply").click();
    await expect(button(page, "Apply")).toBeHidden();
    await peer.evaluate(() => window.ws.send("by way of the client"));
    await expect(await openConsole(page)).toContainText("by way of the client");
    await button(page, "Stop").click();
    await expect.poll(() => peer.evaluate(() => window.got.at(-1))).toBe(1001);
  } finally {
    await browser.close();
  }
});
