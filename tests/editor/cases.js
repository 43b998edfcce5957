// What the files of tests share. Each of them gets one browser.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, test } from "node:test";

import * as harness from "./harness.js";

export const browser = await harness.launchBrowser();
after(() => browser.close());

/** `options` may have `files` for the editor's folder, by name, and the `size` and the `context` of the page. */
export function inEditor(name, args, body, options = {}) {
  test(name, async (context) => {
    const cleanup = (work) => context.after(work);
    const folder = harness.scratchFolder(cleanup);
    for (const [file, text] of Object.entries(options.files ?? {})) fs.writeFileSync(`${folder}/${file}`, text);
    const editor = await harness.startEditor(cleanup, args.split(" "), folder);
    const { page, faults } = await harness.openPage(browser, cleanup, editor.address, options.size, options.context);
    await body(page, editor, cleanup);
    assert.deepEqual(faults, []);
  });
}

export function assertNear(found, expected, tolerance = 1e-9) {
  const isNear =
    found.length === expected.length && found.every((value, index) => Math.abs(value - expected[index]) <= tolerance);
  assert.ok(isNear, `${found} is not ${expected}`);
}

export function assertDrawnAgain(editor, shown, file = "out.toml", limit = 0.03) {
  editor.run(`render ${file} -o again.png`);
  const found = harness.distance(shown, harness.readPng(editor.file("again.png")));
  assert.ok(found < limit, `the saved file's picture differs by ${found}`);
}

export const badge = (number) => `.handle[data-map="${number - 1}"] .badge`;
export const grip = (name) => `.chosen [data-grip="${name}"]`;
export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const field = (page, label) => page.getByLabel(label, { exact: true });

/** The arguments for a built-in flame with few samples, which is soon drawn. */
export const quick = (name) => `${name} --set render.quality=20 -o out.toml`;

/** The part of the pixels that are plainly lit. */
export function litPart({ data }) {
  let lit = 0;
  for (let index = 0; index < data.length; index += 4) lit += Math.max(...data.subarray(index, index + 3)) > 40;
  return (4 * lit) / data.length;
}

export function focusedLabel(page, label) {
  return page.waitForFunction((own) => document.activeElement.ariaLabel === own, label);
}

export function shows(page, label, value) {
  return page.waitForFunction(
    ([own, text]) => document.querySelector(`[aria-label="${own}"]`)?.value === text,
    [label, value],
  );
}

export async function addVariation(page, name) {
  await harness.type(page, "Variation to add", name);
  await focusedLabel(page, `${name} weight`);
}
