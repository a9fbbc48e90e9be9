import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "./launch.ts";
import { tour } from "./screens.ts";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** Only colours differ in the dark theme, so only contrast is checked again. */
async function seriousFindings(): Promise<string[]> {
  const findings = [];
  for (const [theme, rules] of [
    ["dark", { runOnly: ["color-contrast"] }],
    ["light", {}],
  ]) {
    document.documentElement.dataset.theme = theme;
    const { violations } = await axe.run(document.querySelector("[role=dialog], [role=menu]") ?? document, {
      resultTypes: ["violations"],
      ...rules,
    });
    for (const { id, nodes } of violations.filter(({ impact }) => impact === "serious" || impact === "critical")) {
      findings.push(...nodes.map(({ target, failureSummary }) => `${theme}: ${id} at ${target}: ${failureSummary}`));
    }
  }
  return findings;
}

function overflowing(): string[] {
  return [...document.querySelectorAll("[role=dialog], [role=menu], .top-bar button, [data-part]")]
    .filter((element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      return left < 0 || top < 0 || right > innerWidth + 0.5 || bottom > innerHeight + 0.5;
    })
    .map((element) => element.className);
}

test("every screen fits 1280 by 720, and has no serious axe finding in either theme", async ({ launch }) => {
  test.slow();
  const { page } = await launch();
  await page.evaluate(AXE);
  await tour(page, async (screen) => {
    expect.soft(await page.evaluate(seriousFindings), screen).toEqual([]);
    expect.soft(await page.evaluate(overflowing), screen).toEqual([]);
  });
});
