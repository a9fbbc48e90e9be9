import { defineSink, type Message, pathWriter } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

export const node = defineSink(
  spec,
  ({ body, format: chosen, escapeMarkup, into, headersInto }, { language, connectionFormat, landing }) => {
    const format = chosen ?? connectionFormat;
    language.useFormat(format);
    const [writeData, writeHeaders] = [into, headersInto].map((path) =>
      path === undefined ? undefined : pathWriter(path),
    );
    const keep =
      writeData &&
      ((message: Message, answer: Message): Message => {
        const kept = writeData(message, answer.data);
        return writeHeaders?.(kept, answer.headers) ?? kept;
      });
    return {
      format,
      body: body === undefined ? undefined : language.body(body, { ...landing, format, escapeMarkup }),
      keep,
    };
  },
);
