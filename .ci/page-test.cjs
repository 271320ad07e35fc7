// The trace page as a reader meets it. Run it through page-test, which makes the pages.
"use strict";

const assert = require("node:assert/strict");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

let browser;
before(async () => (browser = await chromium.launch({ executablePath: process.env.CHROMIUM })));
after(() => browser.close());

/** Opens a page offline. An error, or a request for anything else, fails the test. */
function pageTest(title, name, body, options = {}) {
  test(title, { timeout: 120_000 }, async () => {
    const page = await browser.newPage({ offline: true, viewport: { width: 1100, height: 700 }, ...options });
    const url = pathToFileURL(`${process.env.PAGES}/${name}.html`).href;
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => trouble.push(message.text()));
    page.on("request", (request) => request.url().startsWith(url) || trouble.push(request.url()));
    await page.goto(url);
    await body(page);
    assert.deepEqual(trouble, []);
    await page.close();
  });
}

const shoot = (page, name) => page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage: true });
const position = async (page) => Number((await page.textContent("#position")).split(" ")[1]);

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  return position(page);
}

/** The names in each queue that is not empty. */
const queues = (page) => page.$$eval("[data-queue]", (all) => all
  .map((queue) => [queue.dataset.queue, ...[...queue.querySelectorAll(".chip")].map((chip) => chip.firstChild.data)])
  .filter((queue) => queue.length > 1));

pageTest("buttons, keys and clicks step through a stolen wake-up", "stolen_wakeup", async (page) => {
  assert.match(await page.textContent("#verdict"), /stolen wake-up/);
  assert.deepEqual(await queues(page), []);
  await page.click("#next");
  await page.click("#next");
  const [, victim] = (await page.textContent("#sentence")).match(/^(.+) waits on not_empty in take$/);
  const thief = victim === "consumer A" ? "consumer B" : "consumer A";
  assert.deepEqual(await queues(page), [["not_empty", victim]]);
  assert.equal(await press(page, "Shift+ArrowRight"), 9);
  assert.equal(await press(page, "ArrowLeft", "ArrowLeft", "ArrowLeft"), 6);
  assert.deepEqual(await queues(page), [["entry", victim], ["inside", thief]]);
  await page.evaluate(() => document.activeElement.blur());
  await page.mouse.move(0, 0);
  await shoot(page, "stolen_wakeup");

  assert.equal(await press(page, "End", "ArrowRight"), 10);
  assert.match(await page.textContent("#sentence"), /panics/);
  await page.click("#timeline [data-step='4']");
  await page.click("#back");
  assert.equal(await position(page), 3);
  await page.waitForURL(/#3$/);
  await page.reload();
  assert.equal(await position(page), 3);
  await press(page, "p");
  await page.waitForFunction(() => /step ([4-9]|10) /.test(document.getElementById("position").textContent));
});

pageTest("names stay text, and a Hoare signaller is in the urgent queue", "markup", async (page) => {
  const markup = await page.textContent("h1");
  assert.ok(markup.startsWith("</script><!--<img src=x"));
  await page.click("#log [data-step='5']");
  assert.deepEqual(await queues(page), [["inside", markup], ["urgent", "ringer"]]);
  assert.ok((await page.textContent("h2")).startsWith(markup));
  assert.equal(await page.locator("img").count(), 0);
  await shoot(page, "markup");
}, { colorScheme: "dark" });

pageTest("10,000 steps draw a bounded page that is the same from either side", "long", async (page) => {
  assert.match(await page.textContent("#dropped"), /earlier steps were dropped/);
  assert.equal(await press(page, "PageDown", "PageDown", "PageDown"), 300);
  const forwards = await page.innerHTML("main");
  assert.equal(await press(page, "End"), 10_000);
  assert.deepEqual(await queues(page), [["condition", "early", "late"]]);
  assert.ok((await page.locator("*").count()) < 1_000);
  await page.fill("#slider", "300");
  assert.equal(await page.innerHTML("main"), forwards);
  const mostInside = await page.evaluate(() =>
    Math.max(...steps.map((_, step) => [...stateAt(step).values()].filter((p) => p.spot === "inside").length)));
  assert.equal(mostInside, 1);
  await page.fill("#slider", "9000");
  await shoot(page, "long");
});

pageTest("a deadlock on semaphores fits a narrow screen", "deadlock", async (page) => {
  await press(page, "End");
  const drawn = (await queues(page)).map(String).sort();
  assert.deepEqual(drawn, ["entry,thread 1", "entry,thread 2", "inside,thread 1", "inside,thread 2"]);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  await shoot(page, "deadlock");
}, { viewport: { width: 420, height: 800 } });

pageTest("an empty trace says so", "empty", async (page) => {
  assert.equal(await press(page, "ArrowRight", "Shift+ArrowRight", "End"), 0);
  assert.equal(await page.textContent("#sentence"), "Nothing was recorded.");
});
