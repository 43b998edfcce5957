// Handles and controls can be reached: by a mouse, by the keys, and by fingers.

import assert from "node:assert/strict";

import { assertDrawnAgain, assertNear, badge, button, field, grip, inEditor, quick } from "./cases.js";
import { IS_FIREFOX, drag, middleOf, picture, redrawn, saved, type } from "./harness.js";

async function isOnTop(page, selector) {
  const place = await middleOf(page, selector);
  return page.evaluate(([own, [x, y]]) => document.elementFromPoint(x, y)?.matches(own), [selector, place]);
}

for (const name of ["rosette", "galaxy"]) {
  inEditor(`each handle of ${name} can be taken hold of`, quick(name), async (page, editor) => {
    const before = await saved(page, editor, "out.toml");
    for (const number of [1, 2, 3]) {
      await page.mouse.click(...(await middleOf(page, badge(number))));
      await page.getByRole("heading", { name: `Map ${number}` }).waitFor();
      for (const own of ["scale", "across", "up", "turn"])
        assert.ok(await isOnTop(page, grip(own)), `${number} ${own}`);
    }
    // A grip works about the number, wherever that has been put.
    await page.mouse.click(...(await middleOf(page, badge(2))));
    await page.getByRole("heading", { name: "Map 2" }).waitFor();
    const [center, corner] = [await middleOf(page, badge(2)), await middleOf(page, grip("scale"))];
    await drag(
      page,
      grip("scale"),
      center.map((value, axis) => (value - corner[axis]) / 2),
    );
    const { matrix } = (await saved(page, editor, "out.toml")).maps[1];
    assertNear(
      matrix,
      before.maps[1].matrix.map((entry) => entry / 2),
      0.02,
    );
  });
}

inEditor("the keys work after a slider, a box or a menu", "sierpinski -o out.toml", async (page, editor) => {
  for (const label of ["Weight slider", "Transparent", "Style"]) await field(page, label).press("n");
  await field(page, "Weight slider").press("ArrowRight");
  const { maps } = await saved(page, editor, "out.toml");
  assert.equal(maps.length, 6);
  assert.deepEqual(maps[5].offset, maps[4].offset);
  assert.ok(await button(page, "Add a final map").isVisible());
});

// Only Chromium can be given touches that move.
if (!IS_FIREFOX) {
  inEditor(
    "on a dense screen, one finger drags and two zoom",
    "sierpinski -o out.toml",
    async (page, editor) => {
      assert.equal((await picture(page)).width, 2 * 720);
      const screen = await page.context().newCDPSession(page);
      const touch = (type, places) =>
        screen.send("Input.dispatchTouchEvent", { type, touchPoints: places.map(([x, y], id) => ({ x, y, id })) });
      const slide = async (placesAt) => {
        await touch("touchStart", placesAt(0));
        for (const part of [0.25, 0.5, 0.75, 1]) await touch("touchMove", placesAt(part));
        await touch("touchEnd", []);
      };
      const [x, y] = await middleOf(page, badge(2));
      await redrawn(page, () => slide((part) => [[x - 40 * part, y - 20 * part]]));
      assertNear(await middleOf(page, ".chosen .badge"), [x - 40, y - 20], 1);
      await slide((part) => [
        [250 - 50 * part, 70],
        [350 + 50 * part, 70],
      ]);
      await page.locator("#zoom").getByText("2×", { exact: true }).waitFor();
      const shown = await redrawn(page, () => page.tap("#fit"));
      await saved(page, editor, "out.toml");
      assertDrawnAgain(editor, shown);
    },
    { size: [720, 240], context: { hasTouch: true, deviceScaleFactor: 2 } },
  );
}

inEditor(
  "each of several final maps is listed, and can be changed or deleted",
  "two.toml -o out.toml",
  async (page, editor) => {
    await page.locator("#map-list .choose").getByText("bubble").click();
    await page.getByRole("heading", { name: "Final map 2" }).waitFor();
    await type(page, "bubble weight", "0.75");
    await page.locator("#map-list .choose").getByText("swirl").click();
    await page.click("#delete");
    await saved(page, editor, "out.toml");
    assert.match(editor.read("out.toml"), /bubble = 0.75/);
    assert.doesNotMatch(editor.read("out.toml"), /swirl/);
  },
  {
    files: {
      "two.toml": `map = [{ variations = { julian = 1, julian_power = 3 } }, { variations = { spherical = 1 } }]
final = [{ variations = { swirl = 1 } }, { variations = { bubble = 1 } }]
render = { quality = 10 }`,
    },
  },
);
