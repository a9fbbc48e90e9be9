import { compileSimple } from "./compiled/expression.ts";
import { compileCondition } from "./condition.ts";
import { parsePath, pathReader, type Reader } from "./path.ts";
import { type ParsedExpression, pathOf } from "./syntax.ts";
import { compileTemplate } from "./template.ts";
import type { Feature, Language, LanguageOptions } from "./types.ts";

export function createLanguage({ now }: LanguageOptions): Language {
  const missing = (): never => {
    throw new Error("The sandbox, XML and regexes are not built yet.");
  };
  function expression(parsed: ParsedExpression): Reader {
    const path = pathOf(parsed.node);
    return path ? pathReader(path) : (compileSimple(parsed, { now, xpath: missing }) ?? missing());
  }
  return {
    features: new Set<Feature>(),
    condition: (when) => compileCondition(when, { expression, regex: missing, xpathTest: missing }),
    template: (value, escaping) => compileTemplate(value, expression, escaping),
    path: (path) => pathReader(parsePath(path)),
    script: missing,
    useFormat() {},
    async ready() {},
    close() {},
  };
}
