// Times the editor as a user feels it: from a move of the pointer to the picture that shows it, at 800×600 on the CPU.
//
//     FERNERY=target/release/fernery node benches/editor.js

import { setTimeout as sleep } from "node:timers/promises";

import * as harness from "../tests/editor/harness.js";

const SOURCES = ["fern", "rosette", "galaxy", "poincare", "crown", "silk", "opal"];
const MOVES = 120;
const MOVE_MILLISECONDS = 16;
const PAUSES = 15;
const IDLE_SECONDS = 5;

/** Runs in the page. Each edit is timed from its sending until a picture of it, or of a later one, is on the canvas. */
function record() {
  const canvas = document.getElementById("picture");
  const send = WebSocket.prototype.send;
  let sent = [];
  window.records = [];
  WebSocket.prototype.send = function (text) {
    const { number, action } = JSON.parse(text);
    if (action?.live) sent.push({ number, time: performance.now() });
    send.call(this, text);
  };
  new MutationObserver(() => {
    const shown = sent.filter(({ number }) => number <= Number(canvas.dataset.edit));
    sent = sent.slice(shown.length);
    const now = performance.now();
    if (shown.length > 0) window.records.push({ now, delay: now - shown.at(-1).time, width: canvas.width });
  }).observe(canvas, { attributeFilter: ["data-edit"] });
}

/** @type {(values: number[], part: number) => string} */
const quantile = (values, part) => values.toSorted((a, b) => a - b)[Math.floor(part * (values.length - 1))].toFixed(0);

const browser = await harness.launchBrowser();
console.log("milliseconds: median and 90th percentile");
for (const source of process.argv.length > 2 ? process.argv.slice(2) : SOURCES) {
  const cleanups = [];
  const cleanup = (work) => cleanups.unshift(work);
  const editor = await harness.startEditor(cleanup, [source, "--device", "cpu"]);
  const { page } = await harness.openPage(browser, cleanup, editor.address, [800, 600]);
  await page.evaluate(record);
  const [x, y] = await harness.middleOf(page, ".chosen .badge");
  const moveTo = (step) => page.mouse.move(x + 20 * Math.sin(step / 10), y + 20 * Math.cos(step / 10));
  await page.mouse.move(x, y);
  await page.mouse.down();
  for (let step = 0; step < MOVES; step += 1) await Promise.all([moveTo(step), sleep(MOVE_MILLISECONDS)]);
  await sleep(300);
  const steady = await page.evaluate(() => window.records.splice(0));
  // After a pause the painter is refining, and must first be stopped.
  for (let step = 0; step < PAUSES; step += 1) await Promise.all([moveTo(7 * step), sleep(400 + 23 * step)]);
  const paused = await page.evaluate(() => window.records.splice(0));
  await page.mouse.up();
  await harness.finished(page);
  await sleep(1000);
  const before = harness.processorSeconds(editor.child);
  await sleep(1000 * IDLE_SECONDS);
  const idle = harness.processorSeconds(editor.child) - before;

  const both = (values) => `${quantile(values, 0.5)}, ${quantile(values, 0.9)}`;
  const gaps = steady.slice(1).map(({ now }, index) => now - steady[index].now);
  console.log(
    `${source}: edit to picture ${both(steady.map(({ delay }) => delay))}; between pictures ${both(gaps)};`,
    `after a pause ${both(paused.map(({ delay }) => delay))}; sketch ${quantile(
      steady.map(({ width }) => width),
      0.5,
    )} wide;`,
    `idle ${idle.toFixed(2)} s in ${IDLE_SECONDS}`,
  );
  for (const work of cleanups) await work();
}
await browser.close();
