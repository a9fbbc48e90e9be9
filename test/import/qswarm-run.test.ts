import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startProsody } from "../servers/prosody.ts";
import { KEYS } from "../servers/x.ts";
import { startAgent } from "../support/agent.ts";
import { CLI, exportToEmptyFolder, runScript } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { openX } from "../twitter/setup.ts";
import { importRuby, newsAgent } from "./qswarm.ts";

test("an imported agent carries posts from X to two chat rooms", async () => {
  const x = await openX();
  x.user("railway", { id: "4400112233" });
  x.addList("newsroom", "Local Papers", ["gazette"]);
  const prosody = await startProsody();
  onTestFinished(() => prosody.stop());
  const listen = async (room) => {
    const peer = await prosody.peer();
    await peer.join(`${room}@${prosody.rooms}`, "listener");
    return peer;
  };
  const [people, travel] = await Promise.all([listen("people"), listen("travel")]);

  const { jid, password, service, ca } = await prosody.account();
  const { nodes, marked, secrets } = await importRuby(newsAgent({ jid, password, rooms: prosody.rooms, keys: KEYS }));
  expect(marked).toEqual([]);
  const local = {
    office: { ...nodes.office, service, ca },
    posts: { ...nodes.posts, apiUrl: x.url, pollEvery: "50ms" },
  };
  const run = await startAgent({ ...nodes, ...local }, { env: secrets });
  await run.ready();

  x.post("rain all day");
  x.post("New timetable <3 & more", "rider");
  x.post("good morning", "railway");
  x.post("front page", "gazette");
  await expect.poll(() => travel.bodies()).toEqual(["rider → New timetable <3 & more", "railway → good morning"]);
  const texts = () => people.bodies().map((body) => JSON.parse(body).text);
  await expect.poll(() => texts().toSorted()).toEqual(["front page", "good morning"]);
});

test("the built command imports with no node_modules and no warning, and a bundle has no parser", async () => {
  const dir = tempDir("qswarm");
  cpSync(dirname(CLI), join(dir, "cli"), { recursive: true });
  writeFileSync(join(dir, "package.json"), '{ "type": "module" }');
  const [ruby, flow] = [join(dir, "desk.rb"), join(dir, "desk.flow.json")];
  writeFileSync(ruby, `\uFEFF${newsAgent()}`, "utf16le");
  const { code, stderr } = await runScript(join(dir, "cli/swarmwire.js"), ["import", ruby, "-o", flow]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(readFileSync(flow, "utf8")).toBe((await importRuby(newsAgent())).text);
  expect(readFileSync(await exportToEmptyFolder(flow), "utf8")).not.toContain("pm_serialize_parse");
});
