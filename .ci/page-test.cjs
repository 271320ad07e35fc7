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
    const page = await browser.newPage({ offline: true, viewport: { width: 1366, height: 700 }, ...options });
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

const texts = (page, selector) => page.locator(selector).allTextContents();

/** The pairs of names and labels in the picture that are printed over each other, or cut off. */
const clashes = (page) => page.$$eval("#objects :is(h2, .label, .chip, code)", (all) => all.flatMap((a, index) => {
  const box = a.getBoundingClientRect();
  const frame = a.closest(".rows, .object").getBoundingClientRect();
  if (a.scrollWidth > a.clientWidth + 1 || box.bottom > frame.bottom + 1) return [a.textContent];
  return all.slice(index + 1).filter((b) => {
    const other = b.getBoundingClientRect();
    const width = Math.min(box.right, other.right) - Math.max(box.left, other.left);
    const height = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
    return width > 1 && height > 1 && !a.contains(b);
  }).map((b) => `${a.textContent} / ${b.textContent}`);
}));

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
  assert.deepEqual(await texts(page, ".variables code"), ["items = [1]", "capacity = 1"]);
  assert.deepEqual(await texts(page, "#lines .now code"), ["pub fn take(&mut self) -> u32 {"]);
  await press(page, "ArrowRight", "ArrowRight");
  assert.deepEqual(await texts(page, ".variables .changed"), ["items = []"]);
  assert.match(await page.textContent("#sentence"), /returning 1$/);
  await press(page, "ArrowLeft", "ArrowLeft");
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
}, { viewport: { width: 1200, height: 590 } });

pageTest("names stay text, and a Hoare signaller is in the urgent queue", "markup", async (page) => {
  const markup = await page.textContent("h1");
  assert.ok(markup.startsWith("</script><!--<img src=x"));
  await page.click("#log [data-step='5']");
  assert.deepEqual(await queues(page), [["inside", markup], ["urgent", "ringer"]]);
  assert.ok((await page.textContent("h2")).startsWith(markup));
  assert.equal(await page.locator("img").count(), 0);
  await shoot(page, "markup");
}, { colorScheme: "dark" });

pageTest("values and source stay text", "values", async (page) => {
  const markup = "</script><img src=x onerror=alert(1)> `a`";
  await press(page, "ArrowRight");
  assert.ok((await page.textContent("#sentence")).includes(`secret = ${markup}`));
  await press(page, "ArrowRight");
  assert.ok((await page.textContent(".variables .changed")).startsWith(`kept = Some(${markup}`));
  assert.ok((await page.textContent("#lines")).includes("// </script><img src=x"));
  assert.equal(await page.locator("img").count(), 0);
  await shoot(page, "values");
});

pageTest("eight threads and two monitors fit a laptop's screen at every step", "diner", async (page) => {
  const drawn = await page.$$eval("[data-queue]", (all) => all.map((queue) => queue.dataset.queue));
  for (const condition of ["ready", "vacancy", "closing_time"]) assert.ok(drawn.includes(condition), condition);
  assert.deepEqual(await texts(page, ".chip.stuck"), []);
  for (let step = 0; step === await position(page); step++, await press(page, "ArrowRight")) {
    assert.deepEqual(await clashes(page), [], `step ${step}`);
    assert.ok(await page.$eval("main", (main) => main.getBoundingClientRect().bottom <= innerHeight), `step ${step}`);
    assert.ok(await page.$eval("#timeline", (lanes) => lanes.scrollHeight <= lanes.clientHeight), `step ${step}`);
  }
  assert.match(await page.textContent("#cycle"), /^Deadlock cycle (thread \d) → \w+ → thread \d → \w+ → \1$/);
  const stuck = (await texts(page, ".chip.stuck small")).sort();
  assert.deepEqual(stuck, ["cook", "fetch", "order", "wipe"]);
  await shoot(page, "diner");
});

pageTest("a starving loop is marked, and plays for ever", "starving", async (page) => {
  const [from, last] = (await page.textContent("#cycle")).match(/Steps (\d+) to (\d+) .* Starving: thread 1\./).slice(1).map(Number);
  await page.click("#cycle button");
  assert.equal(await position(page), from);
  assert.equal(await page.locator("#log .looped").count(), last - from + 1);
  assert.deepEqual(await texts(page, ".chip.stuck"), ["thread 1 write"]);
  await shoot(page, "starving");
  await page.fill("#slider", String(last - 1));
  await press(page, "p");
  for (const step of [last, from]) await page.getByText(`step ${step} of`).waitFor();
});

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
