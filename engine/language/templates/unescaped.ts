/** Warns of a value that becomes markup or cells in text which cannot be followed to where it lands. */
import { once } from "../../base/log.ts";
import { HOLE, type Landing } from "../types.ts";
import { toText } from "../values.ts";
import { dialectOfType, TABLE_TYPE } from "./body.ts";
import { joinsCells } from "./csv.ts";
import { isHole, type Part, skeletonOf } from "./hole.ts";
import { writesTags } from "./own-markup.ts";
import { isScriptList } from "./script-list.ts";

interface Risk {
  name: string;
  pattern: RegExp;
  fix: string;
}

function riskOf(own: string, type: string): Risk | undefined {
  if (dialectOfType(type) && writesTags(own))
    return {
      name: "markup",
      pattern: /</,
      fix: 'Build the text in the sink\'s body, or add .replaceAll("<", "&lt;").',
    };
  if (dialectOfType(type) === "html" && isScriptList(own))
    return { name: "more items", pattern: /'/, fix: "Set a list here, in place of text." };
  if (!TABLE_TYPE.test(type) || !joinsCells(own, "")) return undefined;
  const pattern = new RegExp(`["\\r\\n${own.match(/[,;\t|]/)?.[0]}]|^[=@]`);
  return { name: "more cells or a formula", pattern, fix: "Make the row with a convert node that encodes CSV." };
}

/** `types` are those that later nodes write or parse. */
export function watchedForMarkup(
  parts: readonly Part[],
  types: readonly string[],
  warn: Landing["warn"],
): readonly Part[] {
  const own = skeletonOf(parts, HOLE);
  const risk = types.map((type) => riskOf(own, type)).find(Boolean);
  if (!risk || !warn) return parts;
  const tell = once(warn);
  return parts.map((part): Part => {
    if (!isHole(part) || part.isMarkup || part.literals.length > 0) return part;
    const text = `${part.code.slice(0, 60)} is not escaped here, and a value of it can become ${risk.name}. ${risk.fix} If that is meant, put markup( ) around it.`;
    return {
      ...part,
      read(message) {
        const value = part.read(message);
        if (risk.pattern.test(toText(value))) tell(() => text);
        return value;
      },
    };
  });
}
