import { defineConnection, type Link, loadFramer } from "../../engine/kit/run.ts";
import type { Launcher } from "./child.ts";
import { environmentOf } from "./environment.ts";
import { locate } from "./locate.ts";
import { Reaper } from "./reaper.ts";
import { Requests } from "./requests.ts";
import { Source } from "./source.ts";
import { spec } from "./spec.ts";

export const node = defineConnection(spec, (settings, { log, hide, path, table }) => {
  const [program = ""] = settings.run;
  const folder = path(settings.folder ?? ".");
  const env = environmentOf(settings.env);
  let hasNoted = false;
  const noteLeftovers = (): void => {
    if (!hasNoted) log.warn(`${program} exited and left processes running, which were ended. Have it wait for them.`);
    hasNoted = true;
  };
  return {
    probe: async () => `Found ${await locate(program, folder, env.PATH)}. It was not started.`,
    async connect(link: Link<number>) {
      const file = await locate(program, folder, env.PATH);
      const framer = await loadFramer(settings.framing, settings.maxBytes);
      const launcher: Launcher = { settings, file, folder, env, log, hide, noteLeftovers, reaper: new Reaper(log) };
      const reader = new Source(launcher, link, framer, table);
      const writer = new Requests(launcher);
      return {
        reader,
        writer,
        async close() {
          await Promise.all([reader.stop(), writer.close()]);
          await launcher.reaper.close();
        },
      };
    },
  };
});
