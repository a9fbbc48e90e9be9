import { startSmtp } from "../servers/smtp.ts";
import { button, card, dialog, fileOf, flowText } from "./flows.ts";
import { expect, test } from "./launch.ts";

test("the desktop app names a mail's recipients in the review, tests the login, and sends", async ({ launch }) => {
  const smtp = await startSmtp();
  try {
    const server = await smtp.open({ user: "flow", password: "s3cret word" });
    const nodes = {
      clock: { type: "timer", every: "200ms" },
      mail: { type: "email", ...server.settings, username: "flow", password: "${SMTP_PASSWORD}" },
      send: {
        type: "sink",
        from: ["clock"],
        connection: "mail",
        to: "Zoë <zoe@bücher.example>",
        subject: "Grüße",
        html: "<p>{{ '1 < 2' }}</p>",
        attachments: [{ filename: "tick.txt", content: "tick" }],
      },
    };
    const { page } = await launch({
      size: { width: 1440, height: 900 },
      file: fileOf(flowText(nodes)),
      env: { SMTP_PASSWORD: "s3cret word" },
    });
    await button(page, "Run").click();
    await expect(dialog(page, /./)).toContainText("zoe@bücher.example");
    await button(page, "Trust and run").click();
    await expect
      .poll(async () => (await server.mails())[0])
      .toMatchObject({
        recipients: ["zoe@xn--bcher-kva.example"],
        subject: "Grüße",
        text: "1 < 2",
        files: [{ name: "tick.txt" }],
      });
    await card(page, "send").click();
    await button(page, "Test connection").click();
    await expect(page.getByText(/Logged in to .* with TLS/)).toBeVisible();
  } finally {
    await smtp.stop();
  }
});
