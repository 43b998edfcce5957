// Starts `fernery edit` in a scratch folder, and opens its page in a real browser: Chromium, or Firefox if TEST_BROWSER is firefox.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";

import { chromium, firefox } from "playwright-core";
import { PNG } from "pngjs";

const BINARY = path.resolve(process.env.FERNERY ?? "target/debug/fernery");
/** The bar and the panel take this much of the window. */
const CHROME = [300, 43];

export const IS_FIREFOX = process.env.TEST_BROWSER === "firefox";

export function launchBrowser() {
  // This channel drives a Firefox as Mozilla makes it.
  if (IS_FIREFOX)
    return firefox.launch({ channel: "moz-firefox", executablePath: program("FIREFOX", ["firefox-esr", "firefox"]) });
  const executablePath = program("CHROMIUM", ["chromium", "chromium-browser", "google-chrome"]);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** The file that the environment's `variable` names, or else the first on the PATH with one of these `names`. */
function program(variable, names) {
  const places = process.env.PATH.split(path.delimiter).flatMap((folder) =>
    names.map((name) => path.join(folder, name)),
  );
  const found = process.env[variable] ?? places.find((file) => fs.existsSync(file));
  assert.ok(found, `install ${names[0]}, or name it in ${variable}`);
  return found;
}

/** `cleanup` is given what must be done at the end. */
export async function startEditor(cleanup, args, folder = scratchFolder(cleanup)) {
  const env = { ...process.env, TMPDIR: folder };
  const flags = ["--no-open", ...(args.includes("--port") ? [] : ["--port", "0"])];
  const child = spawn(BINARY, ["edit", ...args, ...flags], { cwd: folder, env, stdio: ["ignore", "pipe", "pipe"] });
  const ended = once(child, "exit");
  cleanup(() => child.kill("SIGKILL"));
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  const [line] = await Promise.race([
    once(readline.createInterface(child.stdout), "line"),
    ended.then(() => assert.fail(errors)),
  ]);
  return {
    child,
    folder,
    address: new URL(line),
    file: (name) => path.join(folder, name),
    read: (name) => fs.readFileSync(path.join(folder, name), "utf8"),
    run: (words) => execFileSync(BINARY, words.split(" "), { cwd: folder, encoding: "utf8", maxBuffer: 1 << 26 }),
    async stop() {
      child.kill("SIGINT");
      return { status: (await ended)[0], errors };
    },
  };
}

export function scratchFolder(cleanup) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "fernery-editor-test-"));
  cleanup(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The picture gets this `size`. A fault in the page, or a request to anywhere else, ends up in `faults`. */
export async function openPage(browser, cleanup, address, size = [640, 480], options = {}) {
  const context = await browser.newContext({
    viewport: { width: size[0] + CHROME[0], height: size[1] + CHROME[1] },
    ...options,
  });
  cleanup(() => context.close());
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.text().includes("Content Security") && faults.push(message.text()));
  page.on("request", (request) => !/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) && faults.push(request.url()));
  await page.goto(String(address));
  await finished(page);
  return { page, faults };
}

/** Waits for the last picture of a walk that came after this one. */
export function finished(page, walk = 0) {
  return page.waitForFunction((earlier) => {
    const { dataset } = document.getElementById("picture");
    return dataset.progress === "1" && Number(dataset.walk) > earlier;
  }, walk);
}

export async function currentWalk(page) {
  return Number(await page.getAttribute("#picture", "data-walk"));
}

/** Does `action`, and returns the finished picture that follows from it. */
export async function redrawn(page, action) {
  const walk = await currentWalk(page);
  await action();
  await finished(page, walk);
  return picture(page);
}

export async function picture(page) {
  const address = await page.evaluate(() => document.getElementById("picture").toDataURL());
  return Object.assign(PNG.sync.read(Buffer.from(address.split(",")[1], "base64")), { address });
}

export function readPng(file) {
  return PNG.sync.read(fs.readFileSync(file));
}

/** The share of the light that is misplaced, in blocks of 4 pixels. Noise alone gives a few hundredths at most. */
export function distance(first, second) {
  assert.deepEqual([first.width, first.height], [second.width, second.height]);
  const blocks = new Map();
  let light = 0;
  for (let index = 0; index < first.data.length; index += 1) {
    if (index % 4 === 3) continue;
    const pixel = index >> 2;
    const block = (((pixel / first.width) >> 2) * first.width + ((pixel % first.width) >> 2)) * 4 + (index % 4);
    blocks.set(block, (blocks.get(block) ?? 0) + first.data[index] - second.data[index]);
    light += first.data[index] + second.data[index];
  }
  assert.ok(light > 0, "both pictures are black");
  return [...blocks.values()].reduce((sum, excess) => sum + Math.abs(excess), 0) / light;
}

export async function middleOf(page, selector) {
  // Handles are drawn anew in each frame that changes, so the element is found and measured in one go.
  const found = await page.waitForFunction((own) => {
    const box = document.querySelector(own)?.getBoundingClientRect();
    return box && [box.x + box.width / 2, box.y + box.height / 2];
  }, selector);
  return found.jsonValue();
}

export async function drag(page, selector, [across, down], beforeRelease = async () => {}) {
  const [x, y] = await middleOf(page, selector);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + across, y + down, { steps: 5 });
  await beforeRelease();
  await page.mouse.up();
}

/** Firefox takes only real keys for a change. */
export async function retype(page, label, text) {
  await page.getByLabel(label, { exact: true }).press("Control+a");
  await page.keyboard.type(text);
}

export async function type(page, label, text) {
  await retype(page, label, text);
  await page.keyboard.press("Enter");
}

/** Saves, and returns the JSON of `info` for the file. It `replaces` another scene only after a question. */
export async function saved(page, editor, name, { replaces = false } = {}) {
  await page.evaluate(() => document.querySelector("[data-topic=passing]")?.remove());
  await page.click("#save");
  if (replaces) await page.click("#replace");
  await page.getByText(`Saved ${name}`).waitFor();
  return JSON.parse(editor.run(`info ${name} --json`));
}

export async function drop(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([own, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], own));
      return transfer;
    },
    [name, [...Buffer.from(content)]],
  );
  await page.dispatchEvent("#stage", "drop", { dataTransfer });
}

/** The processor seconds that a process has used, on Linux. */
export function processorSeconds(child) {
  const fields = fs.readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}
