// The explorer's page, in headless Chromium. `CHROMIUM` names another browser than the one on the path.
const assert = require("node:assert/strict");
const { execFileSync, execSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test, before, after } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const simplify = path.join(__dirname, "../../examples/simplify.mw");
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "explorer-"));
let browser;

before(async () => {
  const executablePath = process.env.CHROMIUM ?? `${execSync("command -v chromium")}`.trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-background-networking"] });
});
after(async () => {
  await browser.close();
  fs.rmSync(folder, { recursive: true });
});

function rulesFile(text) {
  fs.writeFileSync(path.join(folder, "rules.mw"), text);
  return path.join(folder, "rules.mw");
}

// Opens the page that `tree` writes. The test fails if the page throws, or asks for anything but itself.
async function open(t, args, options = {}) {
  const file = path.join(folder, "tree.html");
  fs.writeFileSync(file, execFileSync("matchwood", ["tree", ...args, "--format", "html"], { maxBuffer: 1 << 30 }));
  const page = await browser.newPage({ offline: true, ...options });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || problems.push(request.url()));
  t.after(() => assert.deepEqual(problems, []));
  await page.goto(pathToFileURL(file).href);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const focused = (page) => page.locator(".row:focus .node").textContent();
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test("subtrees fold, by the mouse and by the keyboard", async (t) => {
  const page = await open(t, [simplify, "simplify"]);
  const whole = await texts(page, ".node");
  assert.equal(whole.length, 16);
  await page.locator(".twisty").nth(1).click();
  assert.deepEqual(await texts(page, ".label"), ["Add", "Neg", "Neg", "_", "_"]);
  assert.equal(await page.locator(".row").nth(1).getAttribute("aria-expanded"), "false");

  await press(page, "ArrowRight");
  assert.deepEqual(await texts(page, ".node"), whole);
  await press(page, "ArrowRight", "ArrowDown");
  assert.equal(await focused(page), "add_zero(x = $0.0)");
  assert.equal(await page.locator(".source").textContent(), "add_zero: Add(x, Num(0)) => x");
  await press(page, "ArrowLeft", "ArrowLeft", "ArrowDown");
  assert.equal(await focused(page), "test $0.0 == $0.1.0");
  await press(page, "Home", "Enter");
  assert.deepEqual(await texts(page, ".node"), ["switch $0"]);
  await press(page, "0");
  assert.deepEqual(await texts(page, ".label"), ["Add", "Neg", "_"]);
  await press(page, "*", "End", "ArrowUp");
  assert.deepEqual([await texts(page, ".node"), await focused(page)], [whole, "no match"]);
});

test("a search finds rules by name and by source, and leads to them", async (t) => {
  const page = await open(t, [simplify, "simplify"]);
  await press(page, "0", "/");
  await page.keyboard.type("neg");
  assert.deepEqual(await texts(page, ".option .name"), ["double_neg", "cancel"]);
  await press(page, "ArrowDown", "ArrowDown", "Enter");
  assert.equal(await focused(page), "cancel(x = $0.0)");
  assert.equal(await page.locator(".source").textContent(), "cancel: Add(x, Neg(x)) => Num(0)");
  await press(page, "h");
  assert.deepEqual(await texts(page, ".label"), ["Add", "Neg", "true"]);
  await press(page, "Escape");
  assert.equal(await page.locator(".option").count(), 4);
  await page.fill("#search", "nothing");
  assert.equal(await page.textContent("#found"), "0 of 4 rules");
});

test("a term shows its path, and where each other rule is lost", async (t) => {
  const page = await open(t, [simplify, "simplify", "--term", "Add(Num(1), Num(2))", "--run", "Neg(Neg(Neg(Neg(Num(1)))))"]);
  assert.equal(await page.textContent("#verdict"), "→ fold");
  assert.deepEqual(await texts(page, ".on-path .label"), ["Add", "Num", "_", "Num"]);
  assert.deepEqual(await texts(page, ".lost"), ["loses double_neg", "loses cancel", "loses add_zero"]);
  assert.deepEqual(await texts(page, ".option .badge"), ["never", "2", "never", "never"]);

  await page.locator(".option", { hasText: "cancel" }).click();
  assert.match(await page.textContent("#detail"), /at \$0\.1, expected Neg, found Num\(2\)/);
  await page.getByText("Show where it is lost").click();
  assert.equal(await focused(page), "switch $0.1");
  await press(page, "0", "p");
  assert.match(await focused(page), /^fold\(/);
});

test("markup in rules and terms shows as it was typed", async (t) => {
  for (const nasty of ["</script>", '"><img src=x onerror=alert(1)>', "<!--<script>", "&lt;{DATA}$&"]) {
    const quoted = JSON.stringify(nasty);
    const rule = `odd: ${quoted} /* ${nasty} */ if ${quoted} != "" => 1`;
    const page = await open(t, [rulesFile(`fn f(String) -> Int { ${rule}, _ => 0 }`), "f", "--term", quoted]);
    assert.equal(await page.textContent("#terms"), quoted);
    assert.equal(await page.locator(".on-path .label").textContent(), quoted);
    assert.equal(await page.locator(".source").textContent(), rule);
    assert.deepEqual([await page.locator("img").count(), await page.locator("script").count()], [0, 2]);
  }
});

test("the colours follow the theme", async (t) => {
  const brightness = async (colorScheme) => {
    const page = await open(t, [simplify, "simplify"], { colorScheme });
    const colours = await page.evaluate(() => ["backgroundColor", "color"].map((it) => getComputedStyle(document.body)[it]));
    return colours.map((it) => Number(it.match(/\d+/)[0]) > 128);
  };
  assert.deepEqual([await brightness("light"), await brightness("dark")], [[true, false], [false, true]]);
});

test("a tree of 2^40 paths opens, with its shared nodes marked", async (t) => {
  const columns = Array(40).fill(0);
  const rule = `(${columns.map(() => "(0, _) | (_, 0)").join(", ")}) => 1`;
  const file = rulesFile(`fn f(${columns.map(() => "(Int, Int)").join(", ")}) -> Int { ${rule} }`);
  const page = await open(t, [file, "f"]);
  await press(page, "*");
  const [rows, shared] = [await page.locator(".row").count(), await texts(page, ".shared")];
  assert.ok(rows > 100 && rows < 400 && new Set(shared).size < shared.length);
});

test("one of 50,000 rules is found and followed", async (t) => {
  const rules = Array.from({ length: 50_000 }, (_, at) => `r${at}: (${Math.floor(at / 250)}, ${at % 250}) => 0`);
  const page = await open(t, [rulesFile(`fn f(Int, Int) -> Int { ${rules.join(",\n")} }`), "f", "--term", "7", "--term", "3"]);
  assert.deepEqual(await texts(page, ".lost"), ["loses 49,750 rules", "loses 249 rules"]);
  await page.fill("#search", "r49999");
  await press(page, "Enter");
  assert.equal(await focused(page), "r49999");
});
