// The pointer and the wheel on the picture: dragging handles, panning and zooming.

import { magnify, pan, stage } from "./camera.js";
import { find } from "./dom.js";
import { apply, difference, invert, planar } from "./geometry.js";
import { GRIPS } from "./grips.js";
import { shiftOf } from "./handle-layout.js";
import { outline, stageFromCode } from "./maps.js";
import { choose, chosenMap, edit, editInBurst, newGesture, setSetting, store } from "./store.js";

/** @import { Point, Scene } from "./protocol.js" */

/** A press that moves fewer pixels than this is a click. */
const CLICK_REACH = 3;
/** Wheel pixels that double the zoom. A pinch on a touchpad gives far fewer. */
const WHEEL_OCTAVE = 240;
const PINCH_OCTAVE = 60;
const WHEEL_LINE = 33;

const overlay = find("overlay", SVGSVGElement);

/**
 * @typedef {object} Dragging
 * @property {number} pointer
 * @property {string} gesture
 * @property {Point} from
 * @property {boolean} hasMoved
 * @property {(scene: Scene, to: Point, snaps: boolean) => void} follow
 * @property {(scene: Scene) => void} restore
 */

/** @type {Dragging | null} */
let dragging = null;
/** @type {Map<number, Point>} Where each finger on the picture is. */
const fingers = new Map();

/**
 * @param {MouseEvent} event
 * @returns {Point}
 */
function placeOf(event) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/**
 * @param {string} grip
 * @param {Point} from
 * @returns {Pick<Dragging, "follow" | "restore">}
 */
function dragOfGrip(grip, from) {
  const original = chosenMap().coefficients;
  const back = invert(stageFromCode());
  const shift = shiftOf(store.map);
  const start = apply(back, difference(from, shift));
  return {
    follow(scene, to, snaps) {
      const map = planar(original);
      const now = invert(stageFromCode());
      const drag = { from: start, to: apply(now, difference(to, shift)), pixel: Math.hypot(now[0], now[2]), snaps };
      const moved = map && GRIPS[grip](map, outline(), drag);
      if (moved?.every(Number.isFinite)) chosenMap(scene).coefficients = moved;
    },
    restore: (scene) => (chosenMap(scene).coefficients = original),
  };
}

/**
 * @param {Point} from
 * @returns {Pick<Dragging, "follow" | "restore">}
 */
function dragOfCamera(from) {
  const { center = null } = store.scene.settings;
  let last = from;
  return {
    follow(scene, to) {
      pan(scene.settings, difference(to, last));
      last = to;
    },
    restore: (scene) => setSetting(scene, "center", center),
  };
}

/** @returns {boolean} */
export function isDragging() {
  return dragging !== null;
}

/** @param {boolean} isKept False puts everything back as it was. */
export function endDrag(isKept) {
  if (dragging?.hasMoved) edit(isKept ? () => {} : dragging.restore, dragging.gesture);
  dragging = null;
}

/**
 * With two fingers, the picture follows both.
 * @param {PointerEvent} event
 */
function pinch(event) {
  const [before, place] = [fingers.get(event.pointerId), placeOf(event)];
  if (!before) return;
  fingers.set(event.pointerId, place);
  const other = [...fingers.values()].find((own) => own !== place);
  if (!other || fingers.size > 2) return;
  const factor = Math.hypot(...difference(place, other)) / Math.hypot(...difference(before, other));
  const [across, down] = difference(place, before);
  if (!(factor > 0 && factor < Infinity)) return;
  editInBurst("zoom", ({ settings }) => {
    pan(settings, [across / 2, down / 2]);
    magnify(settings, factor, [(place[0] + other[0]) / 2, (place[1] + other[1]) / 2]);
  });
}

overlay.addEventListener("pointerdown", (event) => {
  if (event.pointerType === "touch") fingers.set(event.pointerId, placeOf(event));
  if (fingers.size > 1) {
    endDrag(true);
    overlay.setPointerCapture(event.pointerId);
    return;
  }
  if (dragging || event.button > 1 || !store.server || !(event.target instanceof SVGElement)) return;
  // A number that is being typed goes to its own map before another is chosen.
  stage.focus();
  const from = placeOf(event);
  const grip = event.button === 0 ? event.target.dataset.grip : undefined;
  if (grip) choose(Number(event.target.parentElement?.dataset.map));
  const drag = grip ? dragOfGrip(grip, from) : dragOfCamera(from);
  dragging = { pointer: event.pointerId, gesture: newGesture(), from, hasMoved: false, ...drag };
  overlay.setPointerCapture(event.pointerId);
});

overlay.addEventListener("pointermove", (event) => {
  pinch(event);
  const drag = dragging;
  if (drag?.pointer !== event.pointerId) return;
  const to = placeOf(event);
  drag.hasMoved ||= Math.hypot(...difference(to, drag.from)) >= CLICK_REACH;
  if (drag.hasMoved) edit((scene) => drag.follow(scene, to, store.snaps !== event.shiftKey), drag.gesture, true);
});

overlay.addEventListener("lostpointercapture", (event) => {
  // A finger is first captured by the mark that it lands on.
  if (event.target !== overlay) return;
  fingers.delete(event.pointerId);
  if (dragging?.pointer === event.pointerId) endDrag(true);
});

overlay.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE);
    const octaves = Math.max(-2, Math.min(2, -pixels / (event.ctrlKey ? PINCH_OCTAVE : WHEEL_OCTAVE)));
    editInBurst("zoom", (scene) => magnify(scene.settings, 2 ** octaves, placeOf(event)));
  },
  { passive: false },
);
