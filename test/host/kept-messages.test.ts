import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { flowNameOf, stateFolder } from "../../engine/runtime/state/state-folder.ts";
import { fileWith, LONG_WAIT, openEditor } from "./editor.ts";

function version({ agent, node }, wait) {
  const nodes = {
    io: { type: "stdio" },
    [node]: { type: "debounce", from: ["io"], for: wait, key: "{{ data }}", silence: true },
    print: { type: "sink", from: [node], connection: "io" },
  };
  return { version: 1, agents: { [agent]: { nodes } } };
}

test.each(["main", "shop"])("a watched key follows a rename in the editor, to the agent %s", async (agent) => {
  const [from, to] = [
    { agent: "main", node: "quiet" },
    { agent, node: "silent" },
  ];
  const [before, after] = [version(from, "1h"), version(to, "1ms")];
  const path = fileWith(before);
  const editor = await openEditor({ path });
  await editor.call("review.approve", { flow: before });
  expect(await editor.run(before)).toEqual({ problems: [] });
  await editor.call("run.input", { line: "pump" });
  const file = join(stateFolder({ dir: dirname(path), name: flowNameOf(path) }), "main.quiet.json");
  await expect.poll(() => existsSync(file), LONG_WAIT).toBe(true);
  await editor.call("values.renamed", { id: editor.document.info.id, renames: [{ from, to }] });
  await editor.edit(after);
  expect(await editor.run(after, ["main", agent])).toEqual({ problems: [] });
  await expect.poll(editor.printed, LONG_WAIT).toEqual(["pump"]);
});
