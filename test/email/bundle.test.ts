import { readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { exportToEmptyFolder, runScript, writeAgent } from "../support/cli.ts";
import { useSmtp } from "./mailing.ts";

const { open } = useSmtp();

test("a bundle sends mail through a shared connection, and holds no password", async () => {
  const server = await open({ user: "flow", password: "s3cret word" });
  const nodes = {
    io: { type: "stdio", format: "json" },
    mail: { type: "email", use: "office" },
    send: { type: "sink", from: ["io"], connection: "mail", to: "{{ data.to }}", html: "<p>{{ data.text }}</p>" },
  };
  const office = { type: "email", ...server.settings, username: "flow", password: "${SMTP_PASSWORD}" };
  const file = writeAgent(nodes);
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), connections: { office } }));
  const bundle = await exportToEmptyFolder(file);
  const input = '{"to": "ann@example.com", "text": "1 < 2"}\n';
  const result = await runScript(bundle, [], { cwd: dirname(bundle), input, env: { SMTP_PASSWORD: "s3cret word" } });
  expect(result.code).toBe(0);
  expect(await server.mails()).toMatchObject([
    { recipients: ["ann@example.com"], html: "<p>1 &lt; 2</p>", text: "1 < 2" },
  ]);
  expect(JSON.stringify(result) + readFileSync(bundle, "utf8")).not.toContain("s3cret");
});
