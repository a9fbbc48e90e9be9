import { once } from "node:events";
import { lstat, unlink } from "node:fs/promises";
import type { Server, Socket } from "node:net";
import { connect } from "node:net";
import type { TLSSocket } from "node:tls";
import { ConnectionError, codeOf, explainListenError, nodeTls, whileOpening } from "../../engine/kit/run.ts";
import type { Endpoint } from "./endpoint.ts";

/** Whether the socket file is one that nothing listens on any more. */
async function isStale(path: string): Promise<boolean> {
  if (!(await lstat(path)).isSocket()) {
    throw new ConnectionError("settings", `${path} exists and is not a socket. Move it, or choose another path.`);
  }
  const trial = connect(path);
  return once(trial, "connect")
    .then(
      () => false,
      (error: unknown) => codeOf(error) === "ECONNREFUSED",
    )
    .finally(() => trial.destroy());
}

export async function listen(server: Server, { address }: Endpoint): Promise<void> {
  const where = address.scheme === "unix" ? { path: address.path } : { host: address.host, port: address.port };
  try {
    await once(server.listen(where), "listening");
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE" || !where.path || !(await isStale(where.path))) throw explainListenError(error);
    await unlink(where.path);
    await once(server.listen(where), "listening");
  }
}

/**
 * Starts TLS as the server. Only a `tls.Server` verifies client certificates, so each handshake gets a temporary one.
 */
export function secureServer(plain: Socket, { tls, limits }: Endpoint): Promise<TLSSocket> {
  const handshake = new Promise<TLSSocket>((resolve, reject) => {
    const server = nodeTls().createServer(
      { ...tls, requestCert: tls.ca !== undefined, rejectUnauthorized: true },
      resolve,
    );
    server.on("tlsClientError", (error, socket) => {
      const why = socket.authorizationError ?? (/DID_NOT_RETURN_A_CERT/.test(codeOf(error) ?? "") && "it has none");
      reject(why ? new ConnectionError("certificate", `Its certificate is not one that "ca" signed (${why}).`) : error);
    });
    server.emit("connection", plain);
  });
  return whileOpening(plain, handshake, limits);
}
