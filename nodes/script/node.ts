import { defineFilter, hideCredentials, milliseconds } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

export const node = defineFilter(spec, ({ code, timeout, memory: megabytes }, { language, log, memory }) => {
  const limits = { timeoutMs: milliseconds(timeout), memoryBytes: megabytes * 1024 * 1024 };
  const script = language.script(
    code,
    limits,
    (level, text, message) => log[level](hideCredentials(text, message)),
    memory.state(),
  );
  memory.show(() => script.state);
  return { apply: script.run, close: script.close, whyDropped: "the script returned null" };
});
