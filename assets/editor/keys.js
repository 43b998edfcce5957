// The keyboard. One table gives both the keys' work and their help.

import { breed, chooseMate } from "./breeder.js";
import { magnify, pan, stage, stageSize } from "./camera.js";
import { button, find, make } from "./dom.js";
import { showExporter } from "./exporter.js";
import { showGallery } from "./files.js";
import { apply, invert, linearPart } from "./geometry.js";
import { GRIPS, turned } from "./grips.js";
import { act } from "./link.js";
import { addMap, copyMap, deleteMap, nudge, stageFromCode, toggleHidden } from "./maps.js";
import { browsePalettes } from "./palettes.js";
import { save, showSaver } from "./saving.js";
import { endDrag, isDragging } from "./stage.js";
import { allMaps, choose, chosenFractal, editInBurst, store } from "./store.js";
import { toggle } from "./toolbar.js";

/** @import { Point } from "./protocol.js" */

/** @type {Record<string, Point>} */
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const MOVE_PIXELS = 4;
const PAN_PIXELS = 40;
const TURN_DEGREES = 2.5;
const SCALE_STEP = 1.025;

const help = find("keys", HTMLDialogElement);

/**
 * @param {string} arrow
 * @param {KeyboardEvent} event
 */
function move(arrow, event) {
  const [x, y] = ARROWS[arrow];
  if (event.shiftKey) {
    editInBurst("pan", (scene) => pan(scene.settings, [-x * PAN_PIXELS, -y * PAN_PIXELS]));
    return;
  }
  const back = invert(linearPart(stageFromCode()));
  const to = apply(back, [x * MOVE_PIXELS, y * MOVE_PIXELS]);
  nudge((map, box) => GRIPS.move(map, box, { from: [0, 0], to, pixel: Math.hypot(back[0], back[2]), snaps: false }));
}

/** @param {number} factor */
function zoom(factor) {
  const [width, height] = stageSize();
  editInBurst("zoom", (scene) => magnify(scene.settings, factor, [width / 2, height / 2]));
}

/** @param {number} step */
function chooseNext(step) {
  const places = allMaps(chosenFractal()).map(([index]) => index);
  choose(places.at((places.indexOf(store.map) + step) % places.length) ?? 0);
}

/**
 * On a control, these keys are more likely a slip than a wish.
 * @param {string} key
 * @param {KeyboardEvent} event
 */
function deleteByKey(key, { target, repeat }) {
  const isOnMap = key === "delete" && target instanceof Element && target.matches("#map-list .choose");
  if (!repeat && (target === stage || target === document.body || isOnMap)) deleteMap();
}

/**
 * @param {EventTarget | null} target
 * @param {string} key
 * @returns {boolean} Whether it is a control that has a use of its own for this key.
 */
function needsKey(target, key) {
  if (key === "escape" || key.startsWith("ctrl+")) return false;
  if (target instanceof HTMLSelectElement) return key in ARROWS;
  if (!(target instanceof HTMLInputElement)) return false;
  return target.type === "range" ? key in ARROWS : !["checkbox", "color"].includes(target.type);
}

/** @type {[label: string, meaning: string, keys: string[], work: (key: string, event: KeyboardEvent) => unknown][]} */
const KEYS = [
  ["1 to 9", "Choose a map", [..."123456789"], (key) => choose(Number(key) - 1)],
  ["J  K", "Choose the next or the previous map", ["j", "k"], (key) => chooseNext(key === "j" ? 1 : -1)],
  ["Arrows", "Move the map; with Shift, pan", Object.keys(ARROWS), move],
  [
    "[  ]",
    "Turn the map",
    ["[", "]"],
    (key) => nudge((map, box) => turned(map, box, key === "[" ? TURN_DEGREES : -TURN_DEGREES)),
  ],
  [
    ",  .",
    "Scale the map",
    [",", "."],
    (key) => nudge((map, box) => turned(map, box, 0, SCALE_STEP ** (key === "." ? 1 : -1))),
  ],
  ["N", "Add a map", ["n"], addMap],
  ["D", "Copy the map", ["d"], copyMap],
  ["H", "Hide or show its points", ["h"], () => toggleHidden(store.map)],
  ["Delete", "Delete it", ["delete", "backspace"], deleteByKey],
  ["+  −", "Zoom", ["+", "=", "-"], (key) => zoom(key === "-" ? Math.SQRT1_2 : Math.SQRT2)],
  ["F", "Fit the view to the attractor", ["f"], () => act({ type: "fit" })],
  ["V", "Show or hide the handles", ["v"], () => toggle("showsHandles")],
  ["B", "Show or hide bounds and fixed points", ["b"], () => toggle("showsFacts")],
  ["S", "Snap while dragging; Shift does the opposite", ["s"], () => toggle("snaps")],
  ["O", "Open the gallery or a file", ["o"], showGallery],
  ["G", "Breed new flames", ["g"], () => breed({ kind: "new" })],
  ["M", "Mutate", ["m"], () => breed({ kind: "mutation" })],
  ["X", "Cross with another code", ["x"], () => chooseMate()],
  ["P", "Browse palettes", ["p"], browsePalettes],
  ["E", "Export", ["e"], showExporter],
  [
    "Ctrl+Z",
    "Undo; with Shift, redo",
    ["ctrl+z", "ctrl+y"],
    (key, event) => act({ type: event.shiftKey || key === "ctrl+y" ? "redo" : "undo" }),
  ],
  ["Ctrl+S", "Save; with Shift, Save As", ["ctrl+s"], (_, event) => (event.shiftKey ? showSaver() : save())],
  ["Escape", "Take back a drag, or return to the picture", ["escape"], () => stage.focus()],
  ["?", "Show this list", ["?"], () => help.showModal()],
];

find("key-list", HTMLDListElement).append(
  ...KEYS.flatMap(([label, meaning]) => [make("dt", {}, label), make("dd", {}, meaning)]),
);
button("help", () => help.showModal());

addEventListener("keydown", (event) => {
  // AltGr, which some keyboards need for a bracket, may be reported as Ctrl and Alt.
  const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
  const key = `${isCommand ? "ctrl+" : ""}${event.key.toLowerCase()}`;
  if (isDragging()) {
    if (key === "escape") endDrag(false);
    return;
  }
  const { target } = event;
  const isInDialog = document.querySelector("dialog[open]") !== null;
  const isTaken = isInDialog ? key !== "ctrl+s" : needsKey(target, key);
  const work = KEYS.find(([, , keys]) => keys.includes(key))?.[3];
  if (!work || isTaken || !store.server || (event.altKey && key in ARROWS)) return;
  event.preventDefault();
  if (target instanceof HTMLInputElement && isCommand) {
    // What was being typed counts first.
    target.blur();
    target.focus();
  }
  work(key, event);
});
