/** What the Electron that tests fall back on lacks, being on Node 18. Imported before all else. */
import { webcrypto } from "node:crypto";

// For the XMPP library.
if (!("crypto" in globalThis)) Object.assign(globalThis, { crypto: webcrypto });
// For Playwright, which also drives the packaged app.
process.getBuiltinModule ??= require;
