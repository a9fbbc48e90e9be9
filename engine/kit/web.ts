/** The part of the kit for specs that servers and clients of the web share. */
export { formatListen, hostAndPort, localAddressOf, parseListen } from "./listen-address.ts";
export { checkSharing, clashOf, nameOf, PORT_TLS } from "./port-sharing.ts";
export { matchRoute, rankOfRoute, routesOf, splitUrl } from "./routes.ts";
export {
  checkHeaderNames,
  checkKeyPair,
  checkOrigins,
  checkProxy,
  headerName,
  namesOrigin,
  RESERVED_HEADER,
} from "./web-settings.ts";
