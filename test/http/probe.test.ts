import { expect, onTestFinished, test } from "vitest";
import { createAuthority } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { testConnection } from "../support/test-connection.ts";
import { startWebServer } from "./server.ts";

test("Test connection tells a free port from a busy one, and a server that can be reached from one that cannot", async () => {
  const authority = await createAuthority();
  const server = await startWebServer(undefined, await authority.issue(["127.0.0.1"]));
  onTestFinished(server.close);
  const unused = await freePort();
  expect(await testConnection("http", { listen: unused })).toMatchObject({ ok: true });
  expect(await testConnection("http", { listen: server.port })).toMatchObject({
    ok: false,
    detail: expect.stringMatching(/in use/),
  });
  expect(await testConnection("http", { url: `http://127.0.0.1:${unused}` })).toMatchObject({ diagnosis: "refused" });
  expect(await testConnection("http", { url: server.url })).toMatchObject({ diagnosis: "certificate" });
  expect(await testConnection("http", { url: server.url, ca: authority.ca })).toMatchObject({ ok: true });
  expect(server.seen).toEqual([]);
});
