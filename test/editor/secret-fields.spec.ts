import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { startProsody } from "../servers/prosody.ts";
import { freePort } from "../support/ports.ts";

import { button } from "./flows.ts";
import { agentFile, expectAccessible, field, inspect, inspector, savedAgent, unfold } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

test("a typed password goes to the store, and nowhere else", async ({ launch }) => {
  const file = agentFile({
    api: { type: "http", url: "${API_URL}" },
    bus: { type: "amqp" },
    chat: { type: "xmpp", jid: "bot@localhost" },
  });
  const { page, home } = await launch({ file, env: { API_URL: "http://127.0.0.1" } });
  // Whatever is drawn from the flow would show a secret that entered it for even a moment.
  const seesSecret = () =>
    page.evaluate(() =>
      /hunter/.test(document.body.innerHTML + [...document.querySelectorAll("input")].map(({ value }) => value)),
    );

  await test.step("inside a URL it is masked from its first character", async () => {
    await inspect(page, "bus");
    const picture = async (url: string) => {
      await field(page, "URL").fill(url);
      // Without the box's corners, whose smoothing depends on how much was repainted.
      const { x, y, width, height } = await field(page, "URL").boundingBox();
      const clip = { x: x + 7, y: y + 2, width: width - 14, height: height - 4 };
      return (await page.screenshot({ clip })).toString("base64");
    };
    expect(await picture("amqp://app:hunter")).toBe(await picture("amqp://app:Wombat"));
    expect(await picture("amqp://bob:hunter")).not.toBe(await picture("amqp://app:hunter"));
    await page.keyboard.press("Enter");
    await expect(inspector(page)).toContainText("Not saved yet");
    await expect(button(page, "Undo")).toBeDisabled();
    await page.keyboard.type("-1@localhost");
    await page.keyboard.press("Tab");
    await expect(field(page, "URL")).toHaveText("amqp://app:${BUS_PASSWORD}@localhost");
    await expect(inspector(page).locator(".variable-line")).toContainText(["BUS_PASSWORDhas a value"]);
  });

  await test.step("in a header map, whichever of name and value is typed first", async () => {
    await inspect(page, "api");
    await expect(inspector(page).locator(".variable-line")).toContainText(["API_URLset by the system"]);
    await unfold(page, "Login for requests");
    await button(page, "Add to Headers").click();
    await field(page, "Headers 1 value").fill("Bearer hunter-2");
    await field(page, "Headers 1 name").pressSequentially("Authorization");
    await button(page, "Add to Headers").click();
    await page.keyboard.insertText("Accept");
    await page.keyboard.press("Tab");
    await page.keyboard.insertText("text/csv");
    await expect(field(page, "Headers 1 value")).toHaveText("Bearer ${API_AUTHORIZATION}");
  });

  await test.step("in a field of its own, also when Save is pressed from there", async () => {
    await inspect(page, "chat");
    await field(page, "Password").fill("hunter-3");
    await expect(field(page, "Password")).toHaveAttribute("type", "password");
    expect((await savedAgent(page, file)).nodes).toEqual({
      api: {
        type: "http",
        url: "${API_URL}",
        headers: { Authorization: "Bearer ${API_AUTHORIZATION}", Accept: "text/csv" },
      },
      bus: { type: "amqp", url: "amqp://app:${BUS_PASSWORD}@localhost" },
      chat: { type: "xmpp", jid: "bot@localhost", password: "${CHAT_PASSWORD}" },
    });
    await expectAccessible(page, ".inspector");
  });

  await test.step("only the store has them, and no step of the history", async () => {
    const holders = () =>
      readdirSync(home, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile() && entry.name.endsWith(".json"))
        .flatMap((entry) =>
          (readFileSync(join(entry.parentPath, entry.name), "utf8").match(/hunter-\d/g) ?? []).map(
            (secret) => `${entry.name} ${secret}`,
          ),
        );
    await expect.poll(() => holders().sort()).toEqual([1, 2, 3].map((count) => `secrets.json hunter-${count}`));
    while (await button(page, "Undo").isEnabled()) {
      await button(page, "Undo").click();
      expect(await seesSecret()).toBe(false);
    }
    await expect(field(page, "Node name")).toHaveValue("bus");
  });
});

test("Test connection says what is wrong, until it works", async ({ launch }) => {
  const server = await startProsody();
  try {
    const { jid, password, service, ca } = await server.account();
    const file = agentFile({
      chat: { type: "xmpp", jid, password: "wrong-one", service: `127.0.0.1:${await freePort()}` },
    });
    const { page } = await launch({ file });
    const result = page.getByRole("status", { name: "Connection test" });
    await inspect(page, "chat");
    await expect(inspector(page)).toContainText("A secret is written in the flow");
    await button(page, "Move to the secret store").click();
    await expect(inspector(page)).not.toContainText("A secret is written in the flow");

    await button(page, "Test connection").click();
    await button(page, "Trust and test").click();
    await expect(result).toContainText("Connection refused");
    const retry = async (label: string, value: string, headline: string) => {
      await field(page, label).fill(value);
      await button(page, "Test connection").click();
      await expect(result).toContainText(headline);
    };
    await retry("Server", service, "Certificate rejected");
    await unfold(page, "TLS");
    await retry("CA certificate", ca, "Authentication failed");
    await retry("Password", password, "Connection succeeded");
    await button(page, "Set CHAT_PASSWORD").click();
    await expect(page.getByRole("dialog")).toContainText("a file that only you can read");
    await page.getByRole("dialog").getByLabel("CHAT_PASSWORD", { exact: true }).fill("another");
    await button(page, "Save").click();
    await button(page, "Test connection").click();
    await expect(result).toContainText("Authentication failed");
  } finally {
    await server.stop();
  }
});
