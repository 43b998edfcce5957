// What a user does in the page, checked against the files that it saves and the pictures that the command draws.

import assert from "node:assert/strict";
import fs from "node:fs";
import net from "node:net";

import { addVariation, assertDrawnAgain, assertNear, badge, grip, inEditor } from "./cases.js";
import * as harness from "./harness.js";

const { currentWalk, distance, drag, drop, finished, picture, readPng, redrawn, retype, saved, type } = harness;

for (const source of ["fern", "silk"]) {
  inEditor(
    `a drag changes ${source}, undo takes it back, and the saved file draws the same`,
    `${source} -o out.toml`,
    async (page, editor) => {
      const first = await picture(page);
      await page.keyboard.press("3");
      await harness.middleOf(page, `.chosen[data-map="2"]`);
      const moved = await redrawn(page, () => drag(page, badge(3), [-60, -30]));
      assert.ok(distance(first, moved) > 0.1);
      assert.ok(distance(first, await redrawn(page, () => page.keyboard.press("Control+z"))) < 0.02);
      assert.ok(await page.isDisabled("#undo"));
      const again = await redrawn(page, () => page.click("#redo"));
      assert.ok(distance(moved, again) < 0.02);
      await saved(page, editor, "out.toml");
      assertDrawnAgain(editor, again);
    },
  );
}

inEditor("each grip does its own work, and snaps with Shift", "sierpinski -o out.toml", async (page, editor) => {
  const firstMap = async () => (await saved(page, editor, "out.toml")).maps[0];
  const [x, y] = await harness.middleOf(page, badge(1));
  const dragTo = async (name, place) => {
    const from = await harness.middleOf(page, grip(name));
    const [across, down] = place(from[0] - x, from[1] - y);
    await page.keyboard.down("Shift");
    await drag(page, grip(name), [x + across - from[0], y + down - from[1]]);
    await page.keyboard.up("Shift");
  };
  await dragTo("scale", (across, down) => [0.665 * across, 0.665 * down]);
  assertNear((await firstMap()).matrix, [1 / 3, 0, 0, 1 / 3]);
  await dragTo("turn", (_, down) => [down, 3]);
  assertNear((await firstMap()).matrix, [0, -1 / 3, 1 / 3, 0]);
  await dragTo("across", (_, down) => [-0.6 * down, down]);
  assertNear((await firstMap()).matrix, [0.2, -1 / 3, 1 / 3, 0]);
  assertNear(await harness.middleOf(page, badge(1)), [x, y], 0.01);

  const before = await firstMap();
  await drag(page, badge(1), [40, 40], () => page.keyboard.press("Escape"));
  assert.deepEqual(await firstMap(), before);
});

inEditor(
  "the keyboard and the fields edit maps, weights and variations",
  "sierpinski -o out.toml",
  async (page, editor) => {
    for (const key of ["2", "d", "h", "n", "1", "Delete"]) await page.keyboard.press(key);
    await page.getByRole("button", { name: "Show map 3" }).waitFor();
    await type(page, "Coefficient a", "1/3");
    await type(page, "Coefficient f", "-0,25");
    await type(page, "Weight", "0");
    await addVariation(page, "julian");
    await type(page, "julian power", "7");
    await page.getByLabel("A colour of its own").check();
    await type(page, "Colour", "0.75");
    await page.getByLabel("Palette ember").click();
    const { maps } = await saved(page, editor, "out.toml");
    assert.deepEqual(
      maps.map((map) => map.visibility),
      [1, 1, 0, 1],
    );
    assert.deepEqual(
      [maps[0].matrix[0], maps[0].offset[1], maps[0].weight, maps[0].variations.julian_power],
      [1 / 3, -0.25, 0, 7],
    );
    assert.match(fs.readFileSync(editor.file("out.toml"), "utf8"), /palette = "ember"[^]*color = 0.75/);
  },
);

inEditor("a change of tone walks nothing", "fern -o out.toml", async (page, editor) => {
  const [first, walk] = [await picture(page), await currentWalk(page)];
  await page.evaluate(() => {
    const canvas = document.getElementById("picture");
    window.steps = [];
    new MutationObserver(() => window.steps.push(canvas.dataset.progress)).observe(canvas, {
      attributeFilter: ["data-progress"],
    });
  });
  await type(page, "Exposure", "0.2");
  await page.waitForFunction(() => window.steps.length > 0);
  assert.deepEqual([await page.evaluate(() => window.steps), await currentWalk(page)], [["1"], walk]);
  assert.ok(distance(first, await picture(page)) > 0.1);
  await saved(page, editor, "out.toml");
  assertDrawnAgain(editor, await picture(page));
});

inEditor(
  "the wheel zooms about the pointer, as deep as render goes",
  "sierpinski -o out.toml",
  async (page, editor) => {
    await page.keyboard.press("b");
    const cross = "#facts .fixed:nth-of-type(1)";
    for (let turn = 0; turn < 18; turn += 1) {
      // The pointer has whole pixels, so it follows the fixed point.
      await page.mouse.move(...(await harness.middleOf(page, cross)));
      await redrawn(page, () => page.mouse.wheel(0, -480));
    }
    assert.equal(await page.textContent("#zoom"), "6.9e10×");
    assert.ok(await page.isDisabled("#undo"));
    await saved(page, editor, "out.toml");
    assertDrawnAgain(editor, await picture(page));
    await redrawn(page, () => page.click("#fit"));
    assert.equal(await page.textContent("#zoom"), "");
    await page.getByText("dimension 1.585 by similarity").waitFor();
    await redrawn(page, () => page.click("#undo"));
    assert.equal(await page.textContent("#zoom"), "6.9e10×");
  },
);

inEditor(
  "the wheel dives into a flame, and the saved file draws the same",
  "crown --set render.center=0.9693341768957006,-0.7424762126330334 --set render.samples=3e6 -o out.toml",
  async (page, editor) => {
    await page.mouse.move(...(await harness.middleOf(page, "#picture")));
    for (let turn = 0; turn < 4; turn += 1) {
      await redrawn(page, () => page.mouse.wheel(0, -480));
    }
    assert.equal(await page.textContent("#zoom"), "256×");
    const shown = await picture(page);
    // A plain walk would land a few hundred points.
    const bright = shown.data.filter((level, index) => index % 4 === 1 && level > 60).length;
    assert.ok(bright > 0.1 * shown.width * shown.height, `${bright} pixels are bright`);
    await saved(page, editor, "out.toml");
    // The command finds routes of its own, which is more noise than other samples are.
    assertDrawnAgain(editor, shown, "out.toml", 0.06);
  },
);

inEditor("each method draws what the command draws", "dragon -o out.toml", async (page, editor) => {
  for (const name of ["Escape time", "Feedback"]) {
    const shown = await redrawn(page, () => page.getByRole("button", { name }).click());
    await saved(page, editor, "out.toml");
    assertDrawnAgain(editor, shown);
  }
  assert.match(fs.readFileSync(editor.file("out.toml"), "utf8"), /method = "feedback"/);
});

inEditor(
  "an edit that cannot be drawn keeps the picture and the file, and says why",
  "koch -o out.toml",
  async (page, editor) => {
    const first = await picture(page);
    const kept = await saved(page, editor, "out.toml");
    await type(page, "Weight", "-1");
    await page.locator("[data-topic=fault]").getByText("map 1 has weight -1").waitFor();
    assert.equal(distance(first, await picture(page)), 0);
    await page.click("#save");
    await page.locator("[data-topic=passing].error").waitFor();
    assert.deepEqual(JSON.parse(editor.run("info out.toml --json")), kept);
    await redrawn(page, () => page.click("#undo"));
    await page.locator("[data-topic=fault]").waitFor({ state: "detached" });
  },
);

inEditor("it starts from the gallery, a mutation or a dropped file", "fern -o out.toml", async (page, editor) => {
  await page.click("#open");
  await page.waitForFunction(() => document.querySelector("#choices img").naturalWidth > 0);
  const castle = await redrawn(page, () => page.getByRole("button", { name: "castle" }).click());
  await page.click("#mutate");
  assert.ok(
    distance(castle, await redrawn(page, () => page.getByRole("button", { name: "Mutation 2" }).click())) > 0.1,
  );
  assert.equal((await saved(page, editor, "out.toml")).name, "castle");

  editor.run("render maple --size 32 -o maple.png");
  await redrawn(page, () => drop(page, "maple.png", fs.readFileSync(editor.file("maple.png"))));
  await redrawn(page, () => drop(page, "two.map", "255 0 0\n0 0 255\n"));
  assert.equal((await saved(page, editor, "out.toml", { replaces: true })).name, "maple");
  assert.match(fs.readFileSync(editor.file("out.toml"), "utf8"), /"#ff0000", "#0000ff"/);
});

inEditor("a dropped file opens no other, and its names stay text", "fern -o out.toml", async (page, editor) => {
  editor.run("convert dragon -o private.toml");
  editor.run("render dragon --size 32 -o private.png");
  const refused = [
    'source = "private.toml"',
    'source = "fern"\npalette = "private.map"',
    'source = "fern"\n[render]\nmethod = "feedback"\nstart = "private.png"',
  ];
  for (const [index, text] of refused.entries()) {
    await drop(page, "scene.toml", text);
    await page.locator(".notice.error").getByText(["private.toml", "private.map", "private.png"][index]).waitFor();
  }
  assert.ok(await page.isDisabled("#undo"));

  const name = "<img src=x onerror=alert(1)>";
  await drop(page, `${name}.ifs`, `${name} { .5 0 0 .5 0 0 .5\n .5 0 0 .5 1 1 .5 }\nbroken { 1 2 }`);
  await redrawn(page, () => page.getByRole("button", { name }).click());
  assert.equal(await page.inputValue("#name"), name);
  assert.equal(await page.locator('img[src="x"]').count(), 0);
});

inEditor("an export is the picture of the command that it shows", "fern -o out.toml", async (page, editor) => {
  await redrawn(page, () => drag(page, badge(3), [-20, 10]));
  await saved(page, editor, "out.toml");
  await page.click("#export");
  await retype(page, "Width", "1440");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#export-start")]);
  const command = await page.textContent("#export-command");
  assert.equal(command, "fernery render out.toml --size 1440x1080 -o fern.png");
  editor.run(command.replace("fernery ", ""));
  assert.ok(readPng(await download.path()).data.equals(readPng(editor.file("fern.png")).data));

  await retype(page, "Width", "100000");
  await page.click("#export-start");
  await page.getByText("up to 16384").waitFor();
  await retype(page, "Width", "16000");
  await page.click("#export-start");
  await page.waitForFunction(() => document.getElementById("export-progress").value > 0);
  assert.equal((await editor.stop()).status, 0);
  assert.deepEqual(fs.readdirSync(editor.folder).sort(), ["fern.png", "out.toml"]);
});

inEditor("a reload or a lost tunnel loses no edit", "sierpinski -o out.toml", async (page, editor, cleanup) => {
  const sockets = new Set();
  let isCut = false;
  const tunnel = net.createServer((near) => {
    if (isCut) return near.destroy();
    const far = net.connect(Number(editor.address.port), "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far).pipe(near);
  });
  const cut = () => sockets.forEach((socket) => socket.destroy());
  cleanup(() => (cut(), tunnel.close()));
  await new Promise((listening) => tunnel.listen(0, "127.0.0.1", listening));
  await page.goto(`http://127.0.0.1:${tunnel.address().port}/${editor.address.search}`);
  await finished(page);

  const lose = async () => {
    isCut = true;
    cut();
    await page.getByText("The connection is lost").waitFor();
  };
  await redrawn(page, () => type(page, "Coefficient a", "0.4"));
  await lose();
  await page.click("#undo");
  await page.getByText("That needs the connection").waitFor();
  await type(page, "Coefficient b", "0.1");
  await redrawn(page, () => (isCut = false));
  await lose();
  await type(page, "Coefficient c", "0.2");
  const address = page.url();
  await page.goto("about:blank");
  isCut = false;
  await page.goto(address);
  assertNear((await saved(page, editor, "out.toml")).maps[0].matrix, [0.4, 0.1, 0.2, 0.5]);
  await page.click("#undo");
  assertNear((await saved(page, editor, "out.toml")).maps[0].matrix, [0.4, 0.1, 0, 0.5]);
});

inEditor("the next editor offers what the last one did not save", "sierpinski", async (page, editor, cleanup) => {
  await redrawn(page, () => type(page, "Coefficient a", "0.4"));
  assert.match((await editor.stop()).errors, /not saved/);
  await page.getByText("The connection is lost").waitFor();
  await type(page, "Coefficient b", "0.1");
  const next = await harness.startEditor(cleanup, ["--port", editor.address.port], editor.folder);
  await page.getByText("This editor has ended").waitFor();
  await page.goto(String(next.address));
  await finished(page);
  await redrawn(page, () => page.getByRole("button", { name: "Restore" }).click());
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Control+s")]);
  assert.equal(download.suggestedFilename(), "sierpinski.toml");
  assert.match(fs.readFileSync(await download.path(), "utf8"), /matrix = \[0.4, 0.1, /);
  await page.getByText("Unsaved edits", { exact: true }).waitFor({ state: "detached" });
});

inEditor("a half-typed number stays with its map", "sierpinski -o out.toml", async (page, editor) => {
  await page.getByLabel("Coefficient a", { exact: true }).fill("0.2");
  await redrawn(page, async () => page.mouse.click(...(await harness.middleOf(page, badge(3)))));
  const { maps } = await saved(page, editor, "out.toml");
  assertNear(
    maps.map(({ matrix }) => matrix[0]),
    [0.2, 0.5, 0.5],
  );
});

inEditor("a map that enlarges is named, and so is what a table cannot hold", "sierpinski -o out.csv", async (page) => {
  await type(page, "Coefficient a", "3");
  await page.getByText("map 1 enlarges by 3.00 times").waitFor();
  await redrawn(page, () => type(page, "Coefficient a", "0.4"));
  await redrawn(page, () => page.getByRole("button", { name: "Feedback" }).click());
  await page.click("#save");
  await page.getByText(/Saved out.csv\s+\S.*settings/).waitFor();
});

inEditor(
  "a solid, a blend, layers and a flame open, and are saved as they were",
  "fern -o out.toml",
  async (page, editor) => {
    const code = (file) =>
      fs
        .readFileSync(editor.file(file), "utf8")
        .split("\n[render]")[0]
        .replace(/^version.*/, "");
    for (const name of ["fern3d", "difference", "garden", "rosette"]) {
      await page.click("#open");
      await page.getByRole("button", { name, exact: true }).click();
      await page.waitForFunction((own) => document.title.startsWith(own), name);
      await saved(page, editor, "out.toml", { replaces: name !== "fern3d" });
      editor.run(`convert ${name} -o expected.toml`);
      assert.equal(code("out.toml"), code("expected.toml"));
    }
  },
);
