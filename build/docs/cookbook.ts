/** docs/cookbook.md, from the flows in examples/. */
import type { Agent } from "../../engine/flow/model.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { Need } from "../../renderer/files/recipes.ts";
import { anchorOf } from "./manual.ts";
import { definitionsBlocks, nodesBlock, table } from "./node-page.ts";
import { GROUPS, inReadingOrder, type Recipe, readRecipes } from "./recipes.ts";

const INTRO = `Each recipe is a flow in \`examples\`, with tests that run without a server. In the app, open it from here or from
**Examples**, and press **Run**; what a \`stdio\` connection reads and prints is in the **Console** tab. In a terminal,
with [Node](https://nodejs.org/):

\`\`\`sh
swarmwire test examples/webhook-json.flow.json
swarmwire run examples/webhook-json.flow.json
\`\`\`

The editor asks for the [variables](flow-file.md#variables) that a recipe needs. Files are read and written beside the
flow, so save it in a folder of its own first. Commands are written for a POSIX shell.`;

const ADDING = `Add one file, \`examples/NAME.flow.json\`, and run \`swarmwire format\` on it and \`npm run docs\`. It is then on this page
and in the gallery, and \`npm test\` runs its tests. What it needs is worked out from its connections.

${table(
  ["In the file", "Holds"],
  [
    [
      "`note`",
      "Three lines: `GROUP: Title`, the problem, and `Keywords: one, another`. `build/docs/recipes.ts` lists the groups.",
    ],
    ["The sticky note `how`", "The discussion, as plain text. A name in curly quotes is shown as code."],
    ["The sticky note `try`", "How to try it. A line that starts with `$` is a command, and one with `>` is input."],
    ["`tests`", "What it sends, and a case that must not pass. They must fail when any one guard is inverted."],
  ],
)}`;

/** A sticky note is plain text, so what is code is told by its looks. */
const CODE = /“([^”]+)”|\{\{.*?\}\}|\b(?:data|headers|vars|state|shared)(?:\.\w+)+|\b[A-Z]+(?:_[A-Z]+)+\b/g;

function markdownOf(note: string): string {
  return note
    .split("\n")
    .map((line) => {
      if (/^[$>] /.test(line)) return `\`\`\`${line.startsWith("$") ? "sh" : "text"}\n${line.slice(2)}\n\`\`\``;
      return line.replace(CODE, (whole, quoted) => `\`${quoted ?? whole}\``);
    })
    .join("\n\n")
    .replace(/\n```\n\n```\w+\n/g, "\n")
    .replace(/^(\d\. .*)\n(?=\n\d\. )/gm, "$1");
}

function needsText(needs: readonly Need[]): string {
  return needs.map(({ kind, text }) => (kind === "server" ? text : `\`${text}\``)).join(", ") || "No setup";
}

/** A file has its nodes sorted by name, which is hard to follow. */
function flowBlock(agent: Agent): string {
  const inside = nodesBlock(agent.nodes, catalog).split("\n").slice(2, -2).join("\n");
  const entries = inside.split(/,\n(?= {2}")/);
  const ordered = inReadingOrder(agent).map((name) => entries.find((entry) => entry.startsWith(`  "${name}":`)));
  return ["```json", "{", ordered.join(",\n"), "}", "```"].join("\n");
}

function recipeParts({ name, title, problem, needs, flow, discussion, trial, types, keywords }: Recipe): string[] {
  return [
    `### ${title}`,
    markdownOf(problem),
    `[Open this flow](../examples/${name}.flow.json) **Needs:** ${needsText(needs)}`,
    ...definitionsBlocks(flow, catalog),
    ...Object.values(flow.agents).map(flowBlock),
    markdownOf(discussion),
    `**Try it.** ${markdownOf(trial)}`,
    `Reference: ${types.map((type) => `[${type}](nodes/${type}.md)`).join(", ")}. Keywords: ${keywords.join(", ")}.`,
  ];
}

export function cookbookPage(): string {
  const recipes = readRecipes();
  const groups = GROUPS.map((name) => ({ name, members: recipes.filter(({ group }) => group === name) }));
  const index = groups.flatMap(({ name, members }) =>
    members.map(({ title }, at) => [at === 0 ? `**${name}**` : "", `[${title}](#${anchorOf(title)})`]),
  );
  const parts = [
    "<!-- Generated from the flows in examples/ by `npm run docs`. -->",
    "# Cookbook",
    INTRO,
    table(["Task", "Recipe"], index),
    ...groups.flatMap(({ name, members }) => [`## ${name}`, ...members.flatMap(recipeParts)]),
    "## Adding a recipe",
    ADDING,
  ];
  return `${parts.join("\n\n")}\n`;
}
