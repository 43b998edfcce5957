// The pointer and the wheel on the picture: dragging handles, panning and zooming.

import { magnify, pan, stage } from "./camera.js";
import { find } from "./dom.js";
import { apply, difference, invert, planar } from "./geometry.js";
import { GRIPS } from "./grips.js";
import { outline, stageFromCode } from "./maps.js";
import { choose, chosenMap, edit, editInBurst, newGesture, store } from "./store.js";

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
  const start = apply(back, from);
  return {
    follow(scene, to, snaps) {
      const map = planar(original);
      const now = invert(stageFromCode());
      const drag = { from: start, to: apply(now, to), pixel: Math.hypot(now[0], now[2]), snaps };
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
  let last = from;
  return {
    follow(scene, to) {
      pan(scene.settings, difference(to, last));
      last = to;
    },
    restore: (scene) => pan(scene.settings, difference(from, last)),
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

overlay.addEventListener("pointerdown", (event) => {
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
  const drag = dragging;
  if (drag?.pointer !== event.pointerId) return;
  const to = placeOf(event);
  drag.hasMoved ||= Math.hypot(...difference(to, drag.from)) >= CLICK_REACH;
  if (drag.hasMoved) edit((scene) => drag.follow(scene, to, store.snaps !== event.shiftKey), drag.gesture, true);
});

overlay.addEventListener("lostpointercapture", (event) => {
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
