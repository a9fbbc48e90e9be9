/** How a bundle holds its flow: as a JSON list of lines, which can be read back without running anything. */

const SIGNATURE = "// A Swarmwire agent.";
const OPENING = "\nconst flowLines = ";
const CLOSING = "\n];\n";

/** One character beyond ASCII makes Node decode and parse the whole file the slow way. */
export function asciiJson(value: unknown): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, 2).replace(/[\u0080-\uffff]/g, escaped);
}

/**
 * Detects whether someone has edited the flow inside a bundle. It is FNV-1a, since loading `crypto` would slow the
 * start.
 */
export function checksumOf(flowText: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < flowText.length; at++) hash = Math.imul(hash ^ flowText.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export function bundleHead(about: readonly string[], flowText: string, exportedFrom?: string): string {
  const lines = asciiJson(flowText.split("\n"));
  return `#!/usr/bin/env node\n${SIGNATURE}\n${about.map((line) => `// ${line}`.trimEnd()).join("\n")}\n${OPENING}${lines};\nconst checksum = ${checksumOf(flowText)};\nconst exportedFrom = ${exportedFrom === undefined ? "undefined" : asciiJson(exportedFrom)};\n`;
}

/** The name of the flow that a bundle was exported from, if it says. */
export function originOf(bundleText: string): string | undefined {
  const name = /\nconst exportedFrom = ("(?:[ !#-[\]-~]|\\["\\]|\\u[\da-f]{4})*");\n/.exec(bundleText)?.[1];
  return name && (JSON.parse(name) as string);
}

/** Undefined if the text is not a bundle. */
export function flowTextOf(bundleText: string): string | undefined {
  if (!bundleText.slice(0, 100).includes(`\n${SIGNATURE}`)) return undefined;
  const start = bundleText.indexOf(OPENING);
  const end = bundleText.indexOf(CLOSING, start);
  if (start < 0 || end < 0) return undefined;
  try {
    return (JSON.parse(bundleText.slice(start + OPENING.length, end + 2)) as string[]).join("\n");
  } catch {
    // A damaged bundle is then reported as a file that is not a flow.
    return undefined;
  }
}
