// The page's means of making new work: formulas, cameras, curves, palettes and breeding.

import assert from "node:assert/strict";

import { PNG } from "pngjs";

import { assertDrawnAgain, assertNear, button, field, focusedLabel, inEditor, litPart, quick } from "./cases.js";
import { currentWalk, distance, drag, drop, picture, redrawn, saved, type } from "./harness.js";

inEditor("variations are found by any part of their names", "sierpinski -o out.toml", async (page, editor) => {
  await field(page, "Variation to add").fill("Blur");
  const names = await page.locator("#found [role=option]").allTextContents();
  assert.ok(names[0] === "blur" && names.includes("gaussian_blur") && names.every((name) => /blur/i.test(name)));
  await page.getByRole("option", { name: "gaussian_blur", exact: true }).click();
  await focusedLabel(page, "gaussian_blur weight");
  await field(page, "Variation to add").fill("julia");
  for (const key of ["ArrowDown", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  assert.deepEqual((await saved(page, editor, "out.toml")).maps[0].variations, {
    linear: 0.7,
    gaussian_blur: 0.3,
    julia: 0.3,
  });
});

inEditor(
  "a formula shows its faults as it is typed, and shares its constants",
  "julia -o out.toml",
  async (page, editor) => {
    await field(page, "Formula z").fill("sqrt(z - c) + sinn(z)");
    await page
      .locator(".fault")
      .getByText(/character 15.*sin/)
      .waitFor();
    await type(page, "Formula z", "sqrt(z - c) + sin(z)/9");
    await page.locator(".fault").waitFor({ state: "hidden" });
    await redrawn(page, () => type(page, "Constant c", "-1"));
    await button(page, "Add a formula").click();
    await focusedLabel(page, "Formula 2 z");
    await field(page, "In x and y").last().check();
    await redrawn(page, () => type(page, "Formula 2 y", "y*c/2"));
    await saved(page, editor, "out.toml");
    assert.match(editor.read("out.toml"), /sin\(z\)\/9[^]*"x", "y\*c\/2"[^]*\[constants\]\nc = "?-1/);
    assert.doesNotMatch(editor.read("out.toml"), /0\.745/);
  },
);

inEditor("the 3-D camera turns a solid and tilts a flame", quick("rosette"), async (page, editor) => {
  const flat = await picture(page);
  await page.getByText("3-D camera").click();
  const tilted = await redrawn(page, () => type(page, "Pitch", "60"));
  assert.ok(distance(flat, tilted) > 0.2);
  await saved(page, editor, "out.toml");
  assert.match(editor.read("out.toml"), /julian_power[^]*camera3D_pitch = 1\.047/);
  assert.ok(distance(flat, await redrawn(page, () => type(page, "Pitch", "0"))) < 0.05);

  await redrawn(page, () => drop(page, "solid.toml", 'source = "tetrahedron"'));
  const turned = await redrawn(page, () => type(page, "Tilt", "75"));
  await saved(page, editor, "out.toml", { replaces: true });
  assert.match(editor.read("out.toml"), /view = \[42, 75, 0\]/);
  assertDrawnAgain(editor, turned);
});

inEditor("a tone curve is dragged, and walks nothing", quick("rosette"), async (page, editor) => {
  const [plain, walk] = [await picture(page), await currentWalk(page)];
  await page.getByText("Curves", { exact: true }).click();
  await button(page, "Red curve").click();
  await page.locator("#curves").scrollIntoViewIfNeeded();
  await drag(page, "#curves", [0, -40]);
  await saved(page, editor, "out.toml");
  assertNear(JSON.parse(editor.read("out.toml").match(/red_curve = (.*)/)[1]), [0, 0, 0.5, 0.8, 1, 1], 0.02);
  await page.waitForFunction((earlier) => document.getElementById("picture").toDataURL() !== earlier, plain.address);
  assert.equal(await currentWalk(page), walk);
  await page.locator("#curves circle").nth(1).dblclick({ force: true });
  await saved(page, editor, "out.toml");
  assert.doesNotMatch(editor.read("out.toml"), /red_curve/);
});

inEditor("a pack of palettes is browsed, and a photograph becomes one", "fern -o out.toml", async (page, editor) => {
  const entry = (_, index) =>
    `shade${index} {\ngradient:\n index=0 color=${index + 1}\n index=399 color=${index + 1}\n}\n`;
  await drop(page, "pack.gradient", Array.from({ length: 100 }, entry).join(""));
  await page.getByText("100 palettes of pack.gradient").waitFor();
  await field(page, "Search by name").fill("de63");
  assert.equal(await page.locator("#choices button:visible").count(), 1);
  await button(page, "shade63").click();
  await saved(page, editor, "out.toml");
  assert.match(editor.read("out.toml"), /#400000/);

  await button(page, "Browse").click();
  await button(page, "shade99").waitFor();
  await redrawn(page, () => drop(page, "flame.toml", 'source = "galaxy"'));
  assert.equal((await saved(page, editor, "out.toml")).name, "fern");
  assert.match(editor.read("out.toml"), /#5a2008/);

  const photograph = new PNG({ width: 24, height: 24 });
  for (let pixel = 0; pixel < 24 * 24; pixel += 1)
    photograph.data.set(pixel % 7 < 3 ? [0, 0, 250, 255] : [250, 0, 0, 255], 4 * pixel);
  await redrawn(page, () => drop(page, "photograph.png", PNG.sync.write(photograph)));
  await saved(page, editor, "out.toml");
  assert.match(editor.read("out.toml"), /#0000fa[^]*#fa0000/);
});

inEditor("New and Cross give flames that are lit", quick("rosette"), async (page, editor) => {
  await page.click("#cross");
  assert.equal(await button(page, "tetrahedron").count(), 0);
  await button(page, "silk").click();
  await button(page, "Cross 12").waitFor();
  assert.ok(litPart(await redrawn(page, () => button(page, "Cross 1").click())) > 0.05);
  assert.match(await page.inputValue("#name"), /-x-silk-/);
  await page.click("#new");
  await button(page, "Flame 12").waitFor();
  assert.ok(litPart(await redrawn(page, () => button(page, "Flame 1").click())) > 0.05);
  await page.dblclick("#undo");
  assert.equal((await saved(page, editor, "out.toml")).maps[0].variations.elliptic, 1);
});
