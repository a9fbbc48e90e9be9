import type { Locator, Page } from "@playwright/test";
import { readManual } from "../../build/docs/manual.ts";
import { readRecipes } from "../../build/docs/recipes.ts";
import { card, command } from "./drawing.ts";
import { button, dialog } from "./flows.ts";
import { expect, test } from "./launch.ts";

const heading = (within: Locator, name: string) => within.getByRole("heading", { name, exact: true });
const link = (within: Locator, name: string) => within.getByRole("link", { name, exact: true });

/** What the page requests from now on. */
function requestsOf(page: Page): string[] {
  const urls: string[] = [];
  page.on("request", (request) => urls.push(request.url()));
  return urls;
}

test("the gallery groups the recipes, finds them by other tools' words, and says what each needs", async ({
  launch,
}) => {
  const { page, menu } = await launch();
  await menu("file.examples");
  const gallery = dialog(page, "Examples");
  const cards = gallery.getByRole("listitem");
  await expect(cards).toHaveCount(readRecipes().length);
  const apis = gallery.getByRole("region", { name: "Calling APIs" });
  await expect(button(apis, /^Poll an API/)).toHaveAccessibleDescription(/Needs.*MQTT server.*API_URL/);
  await expect(button(gallery, "Save a web form to a CSV file")).toHaveAccessibleDescription(/Needs no setup$/);
  await expect(button(gallery, "Split a CSV file into rows")).toHaveAccessibleDescription(/Needs.*invoices\.csv$/);

  await button(gallery, /^Chat \d/).click();
  await expect(apis).toBeHidden();
  await expect(cards.first()).toContainText("XMPP_PASSWORD");
  await gallery.getByLabel("Only those with no setup").check();
  await expect(gallery).toContainText("No example matches");
  await gallery.getByLabel("Only those with no setup").uncheck();

  for (const [words, title] of [
    ["respond to webhook", "Answer a webhook with JSON"],
    ["catch", "Retry and catch errors"],
    ["cooldown", "Alert once per ten minutes"],
  ]) {
    await gallery.getByLabel("Search examples").fill(words);
    await expect(cards.first()).toContainText(title);
  }
  await page.keyboard.press("ArrowDown");
  await expect(button(gallery, "Alert once per ten minutes")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(page).toHaveTitle("alert-once – Swarmwire");
  await expect(card(page, "calm")).toBeVisible();
  await page.keyboard.press("F9");
  await expect(page.getByRole("tabpanel", { name: "Tests" })).toContainText(/2 passed/i);
});

test("Help shows every page offline, follows links, searches, and opens a recipe", async ({ launch }) => {
  const { page, app, menu } = await launch();
  const loadedAtStart = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  expect(loadedAtStart.filter((url) => /\.(json|png)$/.test(url))).toEqual([]);
  const requests = requestsOf(page);
  await menu("help.docs");
  const help = dialog(page, "Help");
  const [article, list] = [help.getByRole("article"), help.getByRole("navigation", { name: "Pages" })];
  const pages = readManual();
  await expect(article).toHaveAccessibleName(pages[0].title);

  for (const { path, title, sections } of pages) {
    await list.locator(`a[href="#${path}"]`).dispatchEvent("click");
    await expect(article).toHaveAccessibleName(title);
    const shown = await article.evaluate(async (element) => {
      const prose = element.cloneNode(true) as HTMLElement;
      for (const code of prose.querySelectorAll("code")) code.remove();
      await Promise.all([...element.querySelectorAll("img")].map((picture) => picture.decode()));
      const count = (selector: string) => element.querySelectorAll(selector).length;
      return {
        unread: prose.textContent.match(/.{0,20}(\]\(|\*\*|```|\| ---).{0,20}/g),
        tables: count("table"),
        pictures: count("img"),
      };
    });
    const inSource = (pattern: RegExp) => sections.flatMap(({ body }) => body.match(pattern) ?? []).length;
    expect(shown, path).toEqual({
      unread: null,
      tables: inSource(/^ *\| ---/gm),
      pictures: inSource(/!\[[^\]]*\]\(/g),
    });
  }

  await link(list, "The editor").click();
  await article.getByTitle("Enlarge").first().click();
  await expect(page.locator(".help-enlarged img")).toBeVisible();
  await page.keyboard.press("Escape");

  await link(list, "Set").click();
  await link(article, "template").click();
  await expect(article).toHaveAccessibleName("The language");
  await expect(heading(article, "Templates")).toBeInViewport();
  await button(help, "Back").click();
  await expect(article).toHaveAccessibleName("Set");

  await help.getByLabel("Search the documentation").fill("NO_PROXY loopback");
  await expect(help.getByRole("navigation", { name: "Search results" }).getByRole("link").first()).toContainText(
    "HTTP",
  );
  await page.keyboard.press("Enter");
  await expect(article.locator("[data-found]")).toContainText("Proxies.");
  await expect(article.locator("[data-found]")).toBeInViewport();
  await help.getByLabel("Search the documentation").fill("(no such words");
  await expect(help).toContainText("Nothing found");
  await help.getByLabel("Search the documentation").fill("");

  // Nothing is opened for real. Only an address that the manual has may reach the browser.
  await app.evaluate(({ shell }) => {
    globalThis.opened = [];
    shell.openExternal = async (url) => void globalThis.opened.push(url);
  });
  await link(list, "Cookbook").click();
  await page.evaluate(() => void window.open("https://localhost/?data=1"));
  await article.getByRole("link", { name: /^Node ?\(opens in your browser/ }).click();
  await expect.poll(() => app.evaluate(() => globalThis.opened)).toEqual(["https://nodejs.org/"]);
  expect(app.windows()).toHaveLength(1);

  await expect(button(article, "Open this flow")).toHaveCount(readRecipes().length);
  await link(article, "Retry and catch errors").click();
  await expect(heading(article, "Retry and catch errors")).toBeInViewport();
  await button(help, "Show beside the editor").click();
  const dock = page.getByRole("complementary", { name: "Help" });
  await expect(heading(dock, "Retry and catch errors"), "the place is kept").toBeInViewport();
  await button(dock.locator("[data-anchor=retry-and-catch-errors]"), "Open this flow").click();
  await expect(page).toHaveTitle("retry-and-catch – Swarmwire");
  await button(page, "Run").click({ trial: true });
  await button(dock, "Close help").click();
  await expect(dock).toBeHidden();
  await card(page, "console").click();
  await button(page.locator("#inspector"), /Reference/i).click();
  await expect(dock.getByRole("article")).toHaveAccessibleName("Standard I/O");
  expect(requests).toContain("swarmwire://editor/manual.json");
  expect(requests.filter((url) => !url.startsWith("swarmwire://editor/"))).toEqual([]);
});

test("in a browser, the Help button opens the cookbook and the tutorial", async ({ launchInBrowser }) => {
  const { page, url } = await launchInBrowser();
  const [address, requests] = [page.url(), requestsOf(page)];
  await button(page.getByRole("banner"), "Help").click();
  await page.getByRole("menuitem", { name: "Cookbook" }).click();
  const article = page.getByRole("article");
  await link(article, "Route messages by a field's value").click();
  await button(article.locator("[data-anchor=route-messages-by-a-fields-value]"), "Open this flow").click();
  await expect(dialog(page, "Help")).toBeHidden();
  await expect(card(page, "route")).toBeVisible();

  await command(page, "Tutorial");
  const dock = page.getByRole("complementary", { name: "Help" });
  await expect(dock.getByRole("article")).toHaveAccessibleName(readManual()[0].title);
  await button(dock, "Pages").click();
  await link(dock, "Timer").click();
  await expect(article).toHaveAccessibleName("Timer");
  await page.keyboard.press("Escape");
  await expect(dock).toBeHidden();
  expect(page.url()).toBe(address);
  expect(requests.filter((request) => new URL(request).origin !== new URL(url).origin)).toEqual([]);
});
