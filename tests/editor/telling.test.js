// The page says what is so: of exports, of numbers, and of what can be drawn.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import {
  addVariation,
  assertNear,
  button,
  field,
  focusedLabel,
  grip,
  inEditor,
  litPart,
  quick,
  shows,
} from "./cases.js";
import { drag, middleOf, redrawn, retype, saved, type } from "./harness.js";

inEditor("an export is on offer only for its own scene, and ends with the editor", "fern", async (page, editor) => {
  await page.click("#export");
  await retype(page, "Width", "120");
  await page.click("#export-start");
  await page.getByText("Done.").waitFor();
  await page.keyboard.press("Escape");
  await page.click("#open");
  await redrawn(page, () => button(page, "maple").click());
  await page.click("#export");
  assert.deepEqual([await page.textContent("#export-outcome"), await page.isHidden("#export-link")], ["", true]);
  assert.equal(await page.inputValue("#export-width"), "120");

  await retype(page, "Width", "16000");
  await page.click("#export-start");
  await page.locator("#export-stop").waitFor();
  editor.child.kill("SIGKILL");
  await page.getByText("lost before the export was done").waitFor();
  assert.equal(await page.textContent("#export"), "Export");
  await page.getByText(`--port ${editor.address.port}`).waitFor();
});

inEditor(
  "samples count for each pixel, and an empty view says to press Fit",
  "few.toml",
  async (page) => {
    assert.equal(await page.locator(".notice").count(), 0);
    assert.ok(litPart(await redrawn(page, () => type(page, "Samples a pixel", "256"))) > 0.03);
    await field(page, "Samples in all").waitFor({ state: "detached" });
    await page.focus("#stage");
    for (let step = 0; step < 15; step += 1) await page.keyboard.press("Shift+ArrowLeft");
    await page.getByText("Nothing of the fractal is in view. Press Fit").waitFor();
  },
  { files: { "few.toml": 'source = "fern"\nrender = { samples = 256 }' } },
);

inEditor(
  "a field takes what a scene takes, and says why it takes nothing else",
  "sierpinski -o out.toml",
  async (page, editor) => {
    for (const [text, reason] of [
      ["1,000", "thousands"],
      ["sqr t(2", "is no number"],
      ["2i", "is complex"],
      ["0x10", "0x10"],
    ]) {
      await type(page, "Coefficient a", text);
      await page.locator(".notice.error").getByText(reason).waitFor();
      await shows(page, "Coefficient a", text);
    }
    await page.keyboard.press("Escape");
    await type(page, "Coefficient b", "-sqrt(3)/6");
    await shows(page, "Coefficient b", "-0.2887");
    await type(page, "Samples a pixel", "many");
    await page.locator("[data-topic=fault]").getByText("Samples a pixel").waitFor();
    await type(page, "Samples a pixel", "2,5");
    await shows(page, "Samples a pixel", "2.5");
    await type(page, "Filter", "1/2");
    await shows(page, "Filter", "0.5");
    await addVariation(page, "julian");
    for (const name of ["power", "dist"]) await field(page, `julian ${name}`).press("ArrowUp");
    const [{ matrix, variations }] = (await saved(page, editor, "out.toml")).maps;
    assertNear([...matrix, variations.julian_power, variations.julian_dist], [0.5, -Math.sqrt(3) / 6, 0, 0.5, 2, 1.05]);
  },
);

inEditor("Fit lights a flame that a final map has spread out", quick("galaxy"), async (page) => {
  await button(page, "Add a final map").click();
  await focusedLabel(page, "Variation to add");
  await addVariation(page, "spherical");
  await redrawn(page, () => button(page, "Remove linear").click());
  await type(page, "Exposure", "1.5");
  await type(page, "Coefficient e", "0.01");
  await redrawn(page, () => page.click("#undo"));
  const lit = litPart(await redrawn(page, () => page.click("#fit")));
  assert.ok(lit > 0.2, `${lit}`);
  await shows(page, "Exposure", "1.5");
  // The step brings back the earlier tone, and so the view that suits it.
  const fitted = await page.evaluate(() => fetch("scene").then((answer) => answer.text()));
  await redrawn(page, () => page.click("#redo"));
  const redone = await page.evaluate(() => fetch("scene").then((answer) => answer.text()));
  for (const line of [/^frame = .*/m, /brightness = [^,\n]*/])
    assert.notEqual(redone.match(line)[0], fitted.match(line)[0]);
});

inEditor(
  "under escape time the tone is disabled, and a flame's mutations are still shown",
  quick("crown"),
  async (page) => {
    await button(page, "Escape time").click();
    await page.locator("[data-topic=fault]").waitFor();
    for (const label of ["Gamma", "Exposure slider", "Vibrancy", "As a flame"])
      assert.ok(await field(page, label).isDisabled(), label);
    assert.doesNotMatch(await page.textContent("[data-topic=fault]"), /`/);

    // The answer comes only after the dialog has been closed.
    let answer;
    const isAsked = new Promise((asked) => page.route("**/breed", (route) => asked((answer = route)), { times: 1 }));
    await page.click("#mutate");
    await isAsked;
    await page.keyboard.press("Escape");
    await answer.fulfill({ json: { shelf: 0, choices: [] } });
    await sleep(200);
    assert.ok(await page.isHidden("#chooser"));

    await page.click("#mutate");
    await page.waitForFunction(
      () => [...document.querySelectorAll("#choices img")].filter((own) => own.naturalWidth).length === 12,
    );
  },
);

inEditor("a mirrored map's turn follows a drag without a jump", "fern", async (page) => {
  await page.keyboard.press("3");
  await page.getByRole("heading", { name: "Map 3" }).waitFor();
  const turn = async () => Number(await field(page, "Turn in degrees").inputValue());
  // The y axis starts as the longer one, and ends as the shorter.
  for (let step = 0; step < 3; step += 1) {
    const before = await turn();
    await redrawn(page, () => drag(page, grip("up"), [-12, 6]));
    assert.ok(Math.abs((await turn()) - before) < 60, `from ${before} to ${await turn()}`);
  }
  const [a, b, c, d] = await Promise.all([..."abcd"].map((mark) => field(page, `Coefficient ${mark}`).inputValue()));
  assert.ok(Math.hypot(b, d) < Math.hypot(a, c));
});

inEditor("every card of the gallery has its picture", "sierpinski", async (page) => {
  await page.click("#open");
  const addresses = await page.locator("#choices img").evaluateAll((all) => all.map(({ src }) => src));
  assert.ok(addresses.length > 30);
  assert.deepEqual(new Set(await Promise.all(addresses.map(async (own) => (await fetch(own)).status))), new Set([200]));
});

inEditor(
  "a line says when a dive is unsure",
  "silk --set render.center=0.5,0.1 --set render.zoom=2.5e6 --set render.samples=3e4",
  async (page) => {
    await page.mouse.move(...(await middleOf(page, "#picture")));
    await redrawn(page, () => page.mouse.wheel(0, -480));
    await page.getByText("the guided walk is unsure of this view").waitFor();
  },
);
