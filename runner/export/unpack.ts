/** How a bundle holds its flow: as a JSON list of lines, which can be read back without running anything. */

const SIGNATURE = "// A Swarmwire agent.";
const OPENING = "\nconst flowLines = ";
const CLOSING = "\n];\n";

export function bundleHead(about: readonly string[], flowText: string): string {
  const lines = JSON.stringify(flowText.split("\n"), null, 2);
  return `#!/usr/bin/env node\n${SIGNATURE}\n${about.map((line) => `// ${line}`.trimEnd()).join("\n")}\n${OPENING}${lines};\n`;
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
