import { expect, test } from "vitest";
import { withoutUnknownSecrets } from "./unknown-secrets.ts";

test("credentials in settings that no spec knows become variables, and all else stays", () => {
  const { nodes } = withoutUnknownSecrets({
    nodes: {
      bus: { type: "kafka", topic: "orders", sasl: { password: "hunter2" }, brokers: ["ssl://me:hunter2@host"] },
      chat: { type: "xmpp", jid: "bot@example.org", passwort: "hunter2" },
      seen: { type: "dedupe", key: "data.id" },
    },
  });
  expect(nodes).toEqual({
    bus: {
      type: "kafka",
      topic: "orders",
      sasl: { password: "${BUS_PASSWORD}" },
      brokers: ["ssl://me:${BUS_PASSWORD}@host"],
    },
    chat: { type: "xmpp", jid: "bot@example.org", passwort: "${CHAT_PASSWORT}" },
    seen: { type: "dedupe", key: "data.id" },
  });
});
