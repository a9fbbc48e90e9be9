import { startProcess } from "../support/process.ts";

let started: Promise<string> | undefined;

async function startXvfb(): Promise<string> {
  const server = startProcess("Xvfb", [
    "-displayfd",
    "1",
    "-screen",
    "0",
    "1920x1200x24",
    "-nolisten",
    "tcp",
    "-noreset",
  ]);
  await server.until(/^\d+$/m);
  return `:${/^\d+$/m.exec(server.output)?.[0]}`;
}

/**
 * The variables that give a window somewhere to open. Without a display, each test process gets an Xvfb of its own,
 * and so its own focus and clipboard. It ends with that process.
 */
export async function displayEnv(): Promise<Record<string, string>> {
  if (process.platform !== "linux" || process.env.DISPLAY || process.env.WAYLAND_DISPLAY) return {};
  started ??= startXvfb();
  return { DISPLAY: await started };
}
