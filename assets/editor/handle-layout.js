// Moves a map's number and its grips aside, where they would lie on another's or off the stage. Its edges stay in place.

import { stageSize } from "./camera.js";
import { apply, difference, turn } from "./geometry.js";

/** @import { Point } from "./protocol.js" */

/** In pixels: between the middles of two numbers, and from a grip to the stage's edge. */
const SPACING = 24;
const MARGIN = 14;
/** The tools lie along the bottom of the stage. */
const TOOLS_HEIGHT = 44;
/** Places are tried along a spiral that turns by this, so that they are evenly spread. */
const GOLDEN_DEGREES = 137.5;
const MOST_TRIES = 400;

/** @type {Map<number, Point>} By each map's place in its code. */
let shifts = new Map();

/**
 * @param {number} index
 * @returns {Point} In pixels.
 */
export function shiftOf(index) {
  return shifts.get(index) ?? [0, 0];
}

/**
 * @param {Point} place
 * @param {Point[]} arms From the number to each grip.
 * @returns {Point} The nearest place from which all those are on the stage.
 */
function onStage(place, arms) {
  const [width, height] = stageSize();
  const [x, y] = [width, height - TOOLS_HEIGHT].map((side, axis) => {
    const ends = [0, ...arms.map((arm) => arm[axis])];
    return Math.max(Math.min(place[axis], side - MARGIN - Math.max(...ends)), MARGIN - Math.min(...ends));
  });
  return [x, y];
}

/**
 * Which map is chosen has no say, so that a click moves nothing.
 * @param {{index: number, center: Point, arms: Point[]}[]} handles
 * @param {boolean} staysOnStage
 */
export function layOut(handles, staysOnStage) {
  /** @type {Point[]} */
  const taken = [];
  shifts = new Map();
  for (const { index, center, arms } of handles) {
    const home = staysOnStage ? onStage(center, arms) : center;
    let place = home;
    const isCrowded = () => taken.some((other) => Math.hypot(...difference(place, other)) < SPACING);
    for (let step = 1; step < MOST_TRIES && isCrowded(); step += 1) {
      const [across, down] = apply(turn(step * GOLDEN_DEGREES, SPACING * Math.sqrt(step)), [1.1, 0]);
      place = [home[0] + across, home[1] + down];
      if (staysOnStage) place = onStage(place, arms);
    }
    taken.push(place);
    shifts.set(index, difference(place, center));
  }
}
