import type { Connector } from "../../engine/runtime/connector.ts";
import { defineConnection } from "../../engine/runtime/node-type.ts";
import { loadFramer } from "../../engine/streams/framing/framer.ts";
import { Follower, noSuchFile } from "./follower.ts";
import { OpenFile } from "./open-file.ts";
import { Bookmark, type Receipt } from "./place.ts";
import { spec } from "./spec.ts";

export const node = defineConnection(spec, (settings, context): Connector<unknown, Receipt> => {
  const bookmark = new Bookmark(settings, context);
  return {
    async connect(link) {
      const framer = await loadFramer(settings.framing, settings.maxBytes);
      return new Follower({ settings, framer, bookmark, link }, context).open();
    },
    // Connecting would save a place.
    async probe() {
      const path = context.path(settings.path);
      const file = await OpenFile.at(path);
      if (file) return `${path} can be read, and has ${await file.size().finally(() => file.close())} bytes.`;
      if (settings.tail) return `${path} is not there yet. It will be waited for.`;
      throw noSuchFile(path);
    },
  };
});
