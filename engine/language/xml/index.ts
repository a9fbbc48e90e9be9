/** The `xml` feature. */
export { decodeXml } from "./decode.ts";
export { encodeXml } from "./encode.ts";
export { verifyXpath, xpathHolds, xpathValues } from "./xpath.ts";
