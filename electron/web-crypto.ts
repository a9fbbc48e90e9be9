/** The XMPP library needs the global `crypto`, which Electron on Node 18 lacks. Imported before all else. */
import { webcrypto } from "node:crypto";

if (!("crypto" in globalThis)) Object.assign(globalThis, { crypto: webcrypto });
