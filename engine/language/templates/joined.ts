/** Text that an earlier node has joined with what ends one string and starts the next, such as `","`. */
import { once } from "../../base/log.ts";
import { isRecord } from "../json.ts";
import type { Message } from "../message.ts";
import { toText } from "../values.ts";
import type { Hole, Insert } from "./hole.ts";

const JOINS = { '"': /\.join\("\\", ?\\""\)/, "'": /\.join\("', ?'"\)/ };
/** How a batch states what it does. */
const OF_BATCH = /^\[[^\n]*\]\.join\("[^\n]*"\)$/m;

/** Those that overlap count too, since either could be the real one. */
function separatorsIn(text: string, quote: string): number {
  return text.match(new RegExp(`${quote}(?=, ?${quote})`, "g"))?.length ?? 0;
}

/** Whether an item of the batch has a separator of its own. Once the content is replaced, only the count can tell. */
function isAmbiguous(text: string, quote: string, { declared, vars }: Message): boolean {
  if (declared?.joined) return separatorsIn(declared.joined.text, quote) >= declared.joined.items.length;
  return isRecord(vars.batch) && separatorsIn(text, quote) >= Number(vars.batch.count);
}

/** Escapes each item, and keeps the separators. Undefined for any other value. */
export function asJoinedStrings(hole: Hole, quote: '"' | "'", toSafe: (text: string) => string): Insert | undefined {
  if (!hole.path || hole.isMarkup || !JOINS[quote].test(hole.madeBy)) return undefined;
  const separator = new RegExp(`(${quote}, ?${quote})`);
  const isBatch = OF_BATCH.test(hole.madeBy);
  const tell = once(hole.warn);
  const fix = `Pass it on as a list, and write {{ ${hole.code} }} without quotes or brackets.`;
  return (message) => {
    const text = toText(hole.read(message));
    const joined = message.declared?.joined;
    if (joined?.text === text && separator.test(joined.separator))
      return joined.items.map(toSafe).join(joined.separator);
    if (isBatch && isAmbiguous(text, quote, message))
      throw new Error(`A value in ${hole.code} has the batch's separator, and would add items. ${fix}`);
    if (!isBatch)
      tell(
        () => `An earlier node has joined ${hole.code}, so a value with ${quote},${quote} in it can add items. ${fix}`,
      );
    return text
      .split(separator)
      .map((piece, index) => (index % 2 === 1 ? piece : toSafe(piece)))
      .join("");
  };
}
