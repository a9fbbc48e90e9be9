import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { messageOf } from "../base/errors.ts";
import { ConnectionError } from "../contracts/connection-error.ts";
import type { ConnectorContext } from "../contracts/connector.ts";

/** Loaded on first use: with OpenSSL behind it, it takes a tenth of an agent's start. */
export function nodeTls(): typeof import("node:tls") {
  return createRequire(import.meta.url)("node:tls");
}

export interface TlsSettings {
  ca?: string;
  cert?: string;
  key?: string;
  passphrase?: string;
}

/** Options for `node:tls`. */
export interface TlsMaterial {
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  passphrase?: string;
}

/** Reads the files of `tlsFields`. Call it for each connect, so that a renewed certificate is picked up. */
export async function loadTls(settings: TlsSettings, context: Pick<ConnectorContext, "path">): Promise<TlsMaterial> {
  const material: TlsMaterial = settings.passphrase === undefined ? {} : { passphrase: settings.passphrase };
  for (const name of ["ca", "cert", "key"] as const) {
    const file = settings[name];
    if (file === undefined) continue;
    const pem = await readFile(context.path(file)).catch((error: unknown) => {
      throw new ConnectionError("settings", `The "${name}" file cannot be read. Check its path. (${messageOf(error)})`);
    });
    if (!pem.includes("-----BEGIN ")) {
      throw new ConnectionError("settings", `The "${name}" file ${file} is not PEM. Convert it with openssl.`);
    }
    material[name] = pem;
  }
  return material;
}

/** Passes the material on, unless its key cannot be used. */
export function refuseWrongKey(tls: TlsMaterial): TlsMaterial {
  try {
    if (tls.key) nodeTls().createSecureContext(tls);
    return tls;
  } catch (error) {
    const message = `The key does not work with the certificate. Check "cert", "key" and "passphrase".`;
    throw new ConnectionError("certificate", `${message} (${messageOf(error)})`);
  }
}
