// No work is lost: not a file's, not a step of undo, and not what a switch has put aside.

import assert from "node:assert/strict";
import fs from "node:fs";

import { addVariation, assertDrawnAgain, button, field, inEditor, quick, shows } from "./cases.js";
import { distance, drag, drop, picture, redrawn, retype, saved, type } from "./harness.js";

const EARLIER = 'source = "dragon"\n';

inEditor(
  "Save asks before it replaces work that it has not seen",
  "fern -o out.toml",
  async (page, editor) => {
    await page.click("#save");
    await page.getByText("out.toml holds other work. Replace it?").waitFor();
    await page.keyboard.press("Enter");
    assert.equal(editor.read("out.toml"), EARLIER);
    await page.click("#save");
    await button(page, "Replace").click();
    await page.getByText("Saved out.toml").waitFor();
    assert.equal((await saved(page, editor, "out.toml")).name, "fern");

    fs.writeFileSync(editor.file("out.toml"), EARLIER);
    await page.click("#save");
    await page.getByText("has been changed by another program").waitFor();
    assert.equal(editor.read("out.toml"), EARLIER);
  },
  { files: { "out.toml": EARLIER } },
);

inEditor(
  "its own scene is saved with no question, and a view counts as work",
  "./out.toml -o out.toml",
  async (page, editor) => {
    await page.keyboard.press("v");
    await drag(page, "#picture", [30, 0]);
    await page.locator("#unsaved:not(:empty)").waitFor();
    await saved(page, editor, "out.toml");
    assert.match(editor.read("out.toml"), /center = /);
    await page.locator("#unsaved:empty").waitFor({ state: "attached" });

    await redrawn(page, () => drop(page, "other.toml", 'source = "maple"'));
    await page.click("#save");
    await page.getByText("out.toml holds the scene that was open before").waitFor();
  },
  { files: { "out.toml": EARLIER } },
);

inEditor("Fit leaves what can be redone, and undo chooses its map", "sierpinski -o out.toml", async (page, editor) => {
  for (const [map, text] of [
    ["2", "0.4"],
    ["3", "0.3"],
  ]) {
    await page.locator("#stage").press(map);
    await page.getByRole("heading", { name: `Map ${map}` }).waitFor();
    await type(page, "Coefficient a", text);
  }
  await page.locator("#stage").press("1");
  for (const map of ["3", "2"]) {
    await page.click("#undo");
    await page.getByRole("heading", { name: `Map ${map}` }).waitFor();
  }
  await page.locator("#stage").press("+");
  await redrawn(page, () => page.click("#fit"));
  await page.dblclick("#redo");
  assert.deepEqual(
    (await saved(page, editor, "out.toml")).maps.map(({ matrix }) => matrix[0]),
    [0.5, 0.4, 0.3],
  );
});

inEditor("a variation that is added and removed leaves the map as it was", "fern -o out.toml", async (page, editor) => {
  const before = await saved(page, editor, "out.toml");
  await page.locator("#stage").press("4");
  await page.getByRole("heading", { name: "Map 4" }).waitFor();
  await addVariation(page, "swirl");
  await addVariation(page, "bubble");
  await button(page, "Remove swirl").dblclick();
  await button(page, "Remove bubble").click();
  assert.deepEqual(await saved(page, editor, "out.toml"), before);
});

inEditor(
  "as a flame, the dragon looks as it did, and so it does in a .flame file",
  "dragon -o out.flame",
  async (page, editor) => {
    const before = await picture(page);
    await saved(page, editor, "out.flame");
    assertDrawnAgain(editor, before, "out.flame", 0.1);
    const found = distance(before, await redrawn(page, () => field(page, "As a flame").check()));
    assert.ok(found < 0.1, `${found}`);
  },
);

inEditor(
  "as a flame, a scene of several fractals keeps its light",
  "garden --set render.background=black",
  async (page) => {
    const light = ({ data }) => data.reduce((sum, value, index) => sum + (index % 4 === 3 ? 0 : value), 0);
    const before = light(await picture(page));
    const ratio = light(await redrawn(page, () => field(page, "As a flame").check())) / before;
    assert.ok(ratio > 0.8 && ratio < 1.25, `${ratio}`);
  },
);

inEditor(
  "Save waits for an expression, and what its format leaves out stays unsaved",
  "sierpinski -o out.csv",
  async (page, editor) => {
    await page.route("**/number", (route) => setTimeout(() => route.continue(), 300));
    await retype(page, "Coefficient a", "sqrt(2)/4");
    assert.equal((await saved(page, editor, "out.csv")).maps[0].matrix[0], Math.SQRT2 / 4);
    await page.locator("#unsaved:empty").waitFor({ state: "attached" });
    await type(page, "Gamma", "3");
    await saved(page, editor, "out.csv");
    await page.getByText("cannot hold").waitFor();
    await page.locator("#unsaved:not(:empty)").waitFor();
  },
);

inEditor("a switch that is turned back brings back what it took", quick("rosette"), async (page, editor) => {
  await field(page, "Background").fill("#203040");
  await type(page, "Exposure", "1.5");
  await saved(page, editor, "out.toml");
  const before = editor.read("out.toml");
  await field(page, "Transparent").check();
  await field(page, "As a flame").uncheck();
  await shows(page, "Exposure", "1");
  await field(page, "As a flame").check();
  await field(page, "Transparent").uncheck();
  await saved(page, editor, "out.toml");
  assert.equal(editor.read("out.toml"), before);
});

inEditor("a slip deletes no second map", "carpet -o out.toml", async (page, editor) => {
  await page.dblclick("#delete");
  for (const key of ["Backspace", "Delete"]) await page.locator("#copy").press(key);
  assert.equal((await saved(page, editor, "out.toml")).maps.length, 7);
  await page.focus("#stage");
  for (const step of ["down", "down", "up"]) await page.keyboard[step]("Backspace");
  assert.equal((await saved(page, editor, "out.toml")).maps.length, 6);
});

inEditor(
  "Save As downloads what the output cannot hold, under any name",
  "fern3d -o out.flame",
  async (page, editor) => {
    await type(page, "Name", "Папоротник 2");
    await page.click("#save");
    await page.getByText("Save As can download it").waitFor();
    await page.click("#save-as");
    await page.getByLabel("Kind of file").selectOption("flame");
    await button(page, "Download").click();
    await page.locator("#save-outcome").getByText("cannot hold").waitFor();
    await page.getByLabel("Kind of file").selectOption("toml");
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
    assert.equal(download.suggestedFilename(), "Папоротник_2.toml");
    await download.saveAs(editor.file("mine.toml"));
    assertDrawnAgain(editor, await picture(page), "mine.toml");
    await page.locator("#unsaved:empty").waitFor({ state: "attached" });
  },
);
