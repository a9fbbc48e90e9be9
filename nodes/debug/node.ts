import { defineFilter, type Message, parsePath } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

const MAX_LOGGED = 2000;

export const node = defineFilter(spec, ({ path, log: always }, { language, log, describeValue }) => {
  const readPath = language.path(path);
  const read = (message: Message): unknown => {
    try {
      return readPath(message);
    } catch {
      // Content that cannot be decoded is what the user most needs to see, and looking must not fail it.
      return message.original;
    }
  };
  const write = always ? log.info : log.debugging ? log.debug : undefined;
  return {
    shows: { path, read, changes: parsePath(path)[0] === "shared" },
    apply(message) {
      write?.(`${path}: ${describeValue(path, read(message), message, MAX_LOGGED)}`);
      return message;
    },
  };
});
