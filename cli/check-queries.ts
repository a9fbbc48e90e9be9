/** Finds bad syntax in XPath queries and CSS selectors. `checkFlow` cannot: the editor runs it, and has neither library. */
import { messageOf } from "../engine/base/errors.ts";
import { type Path, type Problem, problemAt } from "../engine/base/problem.ts";
import { placeProblems } from "../engine/flow/check/check.ts";
import { type Flow, type FlowNode, settingsOf } from "../engine/flow/model.ts";
import { expandFlow } from "../engine/flow/reuse/expand.ts";
import { findFields, stringsIn } from "../engine/flow/spec/schema-walk.ts";
import { createLanguage } from "../engine/language/language.ts";
import type { Language } from "../engine/language/types.ts";
import { catalog } from "../nodes/catalog.ts";

interface Query {
  setting: Path;
  compile(language: Language): unknown;
}

function xpathsOf(node: FlowNode): Query[] {
  const schema = catalog.get(node.type)?.settings;
  return (schema ? findFields(schema, settingsOf(node), ({ widget }) => widget === "condition") : [])
    .flatMap(({ path, value }) => stringsIn(value, path))
    .filter(({ text, path }) => path.at(-1) === "$xpath" && text.trim() !== "")
    .map(({ text, path }) => ({ setting: path, compile: (language) => language.condition({ $xpath: text }) }));
}

function selectorsOf(node: FlowNode): Query[] {
  const schema = catalog.get(node.type)?.settings;
  const fields = schema ? findFields(schema, settingsOf(node), ({ selector }) => selector) : [];
  return fields.flatMap(({ path: at, value }) =>
    stringsIn(value, at).map(({ text, path }): Query => {
      const query = { take: "text", first: false, ...(text === value ? { selector: text } : { fields: { text } }) };
      return { setting: path, compile: (language) => language.withLibrary("html", (html) => html.htmlReader(query)) };
    }),
  );
}

async function mistakeIn({ compile }: Query): Promise<string | undefined> {
  const language = createLanguage({ now: Date.now });
  try {
    compile(language);
    await language.ready();
    return undefined;
  } catch (error) {
    return messageOf(error);
  } finally {
    language.close();
  }
}

export async function checkQueries(flow: Flow): Promise<Problem[]> {
  const { agents } = expandFlow(flow, catalog);
  const problems: Problem[] = [];
  for (const [agent, { nodes, disabled }] of Object.entries(agents)) {
    for (const [name, node] of Object.entries(disabled ? {} : nodes)) {
      for (const query of node.disabled ? [] : [...xpathsOf(node), ...selectorsOf(node)]) {
        const message = await mistakeIn(query);
        const place = ["agents", agent, "nodes", name, ...query.setting];
        if (message) problems.push(problemAt(place, { message, fix: "Correct the query." }));
      }
    }
  }
  return placeProblems(problems, flow, catalog);
}
