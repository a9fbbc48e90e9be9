import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { tempDir } from "../support/temp.ts";
import {
  addGuard,
  button,
  card,
  dialog,
  dropFile,
  exportTo,
  fileOf,
  flowText,
  openConsole,
  paste,
  ticking,
} from "./flows.ts";
import { expect, test } from "./launch.ts";

const read = (path: string) => readFileSync(path, "utf8");

test("New, Save, Open, recent files, examples and a drop, with a question before work is lost", async ({ launch }) => {
  const { page, menu, choosing } = await launch();
  const dir = tempDir();
  await menu("file.new");
  await expect(page).toHaveTitle("Untitled – Swarmwire");
  await addGuard(page, "first");
  await expect(page).toHaveTitle("• Untitled – Swarmwire");
  await menu("file.new");
  await button(dialog(page, "Save the changes to Untitled?"), "Cancel").click();
  await choosing(join(dir, "one"), () => page.keyboard.press("ControlOrMeta+s"));
  await expect(page).toHaveTitle("one.flow.json – Swarmwire");
  await addGuard(page, "second");
  await choosing(join(dir, "two.flow.json"), () => menu("file.saveAs"));
  await expect(page).toHaveTitle("two.flow.json – Swarmwire");
  expect(["one", "two"].map((name) => read(join(dir, `${name}.flow.json`)).includes("second"))).toEqual([false, true]);

  await addGuard(page, "third");
  await menu(`recent:${join(dir, "one.flow.json")}`);
  await button(page, "Don't save").click();
  await expect(page).toHaveTitle("one.flow.json – Swarmwire");
  await choosing(join(dir, "two.flow.json"), () => page.keyboard.press("ControlOrMeta+o"));
  await expect(card(page, "second")).toBeVisible();
  await expect(card(page, "third")).toBeHidden();

  await menu("file.examples");
  await page.getByLabel("Search examples").fill("pretend shop");
  await page.keyboard.press("Enter");
  await expect(page).toHaveTitle("starter – Swarmwire");
  await dropFile(page, join(dir, "one.flow.json"));
  await expect(page).toHaveTitle("one.flow.json – Swarmwire");
});

test("a file that has comments, has changed, or cannot be read is not overwritten without asking", async ({
  launch,
}) => {
  const original = `// Ticks.\n${ticking("tick")}`;
  const file = fileOf(original);
  const { page, choosing } = await launch({ file });
  const save = () => page.keyboard.press("ControlOrMeta+s");
  const notices = page.getByRole("status", { name: "Notices" });
  await addGuard(page, "mine");
  await save();
  await button(dialog(page, /removes the file's comments/), "Cancel").click();
  expect(read(file)).toBe(original);
  await save();
  await button(page, "Remove comments").click();
  await expect.poll(() => read(file)).toContain('"mine"');

  const theirs = flowText({ theirs: { type: "timer", every: "1s" } });
  writeFileSync(file, theirs);
  await expect(notices).toContainText("mine.flow.json has been changed by another program.");
  await save();
  await button(dialog(page, "The file has changed on disk"), "Cancel").click();
  await button(notices, "Reload").click();
  await expect(card(page, "theirs")).toBeVisible();
  await expect(notices).toBeEmpty();

  const conflicted = theirs.replace(
    '"every": "1s"',
    '\n<<<<<<< HEAD\n"every": "1s"\n=======\n"every": "2s"\n>>>>>>> other',
  );
  writeFileSync(file, conflicted);
  await button(notices, "Reload").click();
  await expect(dialog(page, "mine.flow.json cannot be opened")).toContainText(
    "Line 9: The file has merge conflict markers.",
  );
  await button(page, "OK").click();
  await save();
  const rescued = join(tempDir(), "rescued.flow.json");
  await choosing(rescued, () => button(dialog(page, /was not overwritten/), "Save as…").click());
  await expect(page).toHaveTitle("rescued.flow.json – Swarmwire");
  expect(read(file)).toBe(conflicted);
});

test("an untrusted flow is reviewed, asks for its variables, and exports without them", async ({ launch }) => {
  const nodes = JSON.parse(ticking("{{ data }}")).agents.main.nodes;
  const file = fileOf(
    flowText({ ...nodes, clock: { ...nodes.clock, data: "${GREETING}" }, audit: { type: "log", file: "audit.log" } }),
  );
  const editor = await launch({ file, env: { MQ_PASSWORD: "from-the-shell" } });
  const { page, menu } = editor;
  const review = dialog(page, "What this flow will access");
  await button(page, "Run").click();
  await expect(review).toContainText(`Writes${join(dirname(file), "audit.log")}`);
  await page.keyboard.press("Enter");
  await expect(review).toBeHidden();
  expect(readdirSync(dirname(file)), "Enter agreed to nothing").toEqual(["mine.flow.json"]);

  await button(page, "Run").click();
  await button(page, "Trust and run").click();
  await expect(dialog(page, "The flow needs a value")).toContainText("No keychain is available");
  await page.getByLabel("GREETING", { exact: true }).fill("good morning");
  await page.keyboard.press("Enter");
  await expect(await openConsole(page)).toContainText("good morning");

  await paste(
    page,
    flowText({ bus: { type: "amqp", url: "amqp://me:${MQ_PASSWORD}@127.0.0.1:5699", exchange: "shop" } }),
  );
  await button(page, "Apply").click();
  await expect(review.getByRole("listitem").first()).toContainText(
    /New or changed.*MQ_PASSWORD, from the system, to .*127\.0\.0\.1:5699/,
  );
  await button(review, "Cancel").click();
  await menu("file.secrets");
  await expect(page.getByLabel("GREETING", { exact: true })).toHaveValue("good morning");
  await page.keyboard.press("Escape");

  const dir = tempDir();
  writeFileSync(join(dir, "Dockerfile"), "# Mine\n");
  const exported = await exportTo(editor, join(dir, "agent.mjs"), ["Docker", "systemd", "Kubernetes"]);
  await expect(exported).toContainText("set GREETING, MQ_PASSWORD");
  await expect(exported.getByRole("listitem").filter({ hasText: "Dockerfile" })).toContainText("Skipped");
  expect(read(join(dir, "Dockerfile"))).toBe("# Mine\n");
  await button(page, "Overwrite the skipped files").click();
  await expect.poll(() => read(join(dir, "Dockerfile"))).toContain("FROM");
  await button(page, "Done").click();
  expect(readdirSync(dir)).toHaveLength(5);
  for (const name of readdirSync(dir)) expect(read(join(dir, name))).not.toMatch(/good morning|from-the-shell/);

  await editor.choosing(join(dir, "agent.mjs"), () => menu("file.open"));
  await button(page, "Stop and continue").click();
  await button(page, "Don't save").click();
  await expect(page).toHaveTitle("agent – Swarmwire");
  await expect(card(page, "bus")).toBeVisible();
});
