import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { readFlow } from "../../engine/flow/read.ts";
import { startProsody } from "../servers/prosody.ts";
import { KEYS } from "../servers/x.ts";
import { startAgent } from "../support/agent.ts";
import { openX } from "./setup.ts";

test("qswarm's full example carries posts from X to two chat rooms", async () => {
  const x = await openX();
  x.user("followed", { id: "11987892" });
  x.addList("Scobleizer", "Most Influential in Tech", ["listed"]);
  const prosody = await startProsody();
  onTestFinished(() => prosody.stop());
  const listen = async (room) => {
    const peer = await prosody.peer();
    await peer.join(`${room}@${prosody.rooms}`, "listener");
    return peer;
  };
  const [influencers, coolStuff] = await Promise.all([listen("influencers"), listen("cool_stuff")]);

  const text = readFileSync(new URL("../../examples/x-to-chat.flow.json", import.meta.url), "utf8");
  const { nodes } = readFlow(text.replaceAll("conference.example.org", prosody.rooms)).flow.agents.bob;
  const run = await startAgent({
    ...nodes,
    hipchat: { ...nodes.hipchat, ...(await prosody.account()) },
    tweetstream: { ...nodes.tweetstream, ...KEYS, apiUrl: x.url, pollEvery: "50ms" },
  });
  await run.ready();

  x.post("a happy blue day");
  x.post("Python <3 & more", "coder");
  x.post("good morning", "followed");
  x.post("big news", "listed");
  await expect.poll(() => coolStuff.bodies()).toEqual(["@coder: Python <3 & more", "@followed: good morning"]);
  await expect.poll(() => influencers.bodies().toSorted()).toEqual(["@followed: good morning", "@listed: big news"]);
});
