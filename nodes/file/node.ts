import { truncate } from "node:fs/promises";
import { type Connector, codeOf, defineConnection, loadFramer, type SinkSettingsOf } from "../../engine/kit/run.ts";
import { FileFinder } from "./find-files.ts";
import { Follower, noSuchFile } from "./follower.ts";
import { isGlob } from "./glob.ts";
import { GlobFollower, noMatch } from "./glob-follower.ts";
import { GlobPositions } from "./glob-positions.ts";
import { WriteMistakes } from "./mistakes.ts";
import { inodeAt, OpenFile } from "./open-file.ts";
import { SinglePosition } from "./position-saver.ts";
import type { Receipt } from "./read-position.ts";
import { spec } from "./spec.ts";
import { FileWriter } from "./writer.ts";

async function empty(path: string): Promise<void> {
  await truncate(path).catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT") throw error;
  });
}

export const node = defineConnection(spec, (written, context): Connector<SinkSettingsOf<typeof spec>, Receipt> => {
  const settings = { ...written, path: written.path ?? "" };
  const { log, path: resolve } = context;
  const position = new SinglePosition(settings, context);
  const positions = new GlobPositions(settings, context);
  const isText = settings.format !== "json" && settings.format !== "xml";
  const table = settings.framing === "line" && isText ? context.table : undefined;

  /** `data[1].csv` is that one file, if it is there or has been read before. */
  async function readsGlob(): Promise<boolean> {
    if (!isGlob(settings.path)) return false;
    await positions.load();
    return (
      positions.isKnown || !((await inodeAt(resolve(settings.path)).catch(() => undefined)) ?? (await position.load()))
    );
  }

  return {
    async connect(link) {
      const framer = await loadFramer(settings.framing, settings.maxBytes);
      const reading = { settings, framer, table, link, log, resolve };
      const reader = (await readsGlob())
        ? new GlobFollower({ ...reading, positions })
        : new Follower({ ...reading, tracker: position.tracker }, position);
      // A file that only sinks use need not be there yet.
      if (link.wired("main") || link.wired("done")) await reader.open();
      if (settings.replace && link.isFirst && !context.watching) await empty(resolve(settings.path));
      const writer = new FileWriter(settings, resolve, new WriteMistakes(log));
      return { reader, writer, close: () => writer.close().then(() => reader.close()) };
    },
    // Connecting would save a read position.
    async probe() {
      if (settings.path === "") return `Sinks name their files below ${resolve(settings.folder ?? "")}.`;
      const path = resolve(settings.path);
      const file = await OpenFile.at(path);
      if (file) return `${path} can be read, and has ${await file.size().finally(() => file.close())} bytes.`;
      const { length } = isGlob(settings.path) ? await new FileFinder(settings.path, resolve, () => {}).matches() : [];
      if (length > 0) return `${path} matches ${length === 1 ? "one file" : `${length} files`}.`;
      if (settings.tail) return `${path} does not exist yet. The agent will wait for it.`;
      throw isGlob(settings.path) ? noMatch(path) : noSuchFile(path);
    },
  };
});
