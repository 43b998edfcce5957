// What dragging each grip of a handle does to its map. A handle is the image of a box, and all but a move keep its middle still.

import { angleOf, apply, compose, difference, linearPart, middleOf, turn } from "./geometry.js";

/** @import { Affine, Box, Point } from "./protocol.js" */

const SNAP_DEGREES = 15;
/** Ratios snap to twentieths, or to thirds. */
const SNAP_PARTS = [20, 3];
/** Offsets snap to a round step of at least this many pixels. */
const SNAP_PIXELS = 12;

/**
 * A drag, in the code's own plane.
 * @typedef {object} Drag
 * @property {Point} from
 * @property {Point} to
 * @property {number} pixel The length of a pixel.
 * @property {boolean} snaps
 */

/**
 * @param {number} value
 * @returns {number} Without the last digits, which are rounding.
 */
function tidy(value) {
  return Math.abs(value) < 1e-14 ? 0 : Number(value.toPrecision(12));
}

/**
 * @param {number} ratio
 * @returns {number}
 */
function snappedRatio(ratio) {
  const near = SNAP_PARTS.map((parts) => Math.round(ratio * parts) / parts);
  return near.reduce((best, own) => (Math.abs(own - ratio) < Math.abs(best - ratio) ? own : best));
}

/**
 * @param {number} least
 * @returns {number} The first of 1, 2, 5, 10 and so on that is at least this.
 */
export function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}

/**
 * `map` with the matrix of `linear`, and with the image of the box's middle where it was.
 * @param {Affine} map
 * @param {Box} box
 * @param {Affine} linear
 * @returns {Affine}
 */
export function withMatrix(map, box, linear) {
  const [a, b, c, d] = linear.map(tidy);
  const [e, f] = difference(apply(map, middleOf(box)), apply([a, b, c, d, 0, 0], middleOf(box))).map(tidy);
  return [a, b, c, d, e, f];
}

/**
 * @param {Affine} map
 * @param {Box} box
 * @param {number} degrees
 * @param {number} scale
 * @returns {Affine}
 */
export function turned(map, box, degrees, scale = 1) {
  return withMatrix(map, box, compose(turn(degrees, scale), linearPart(map)));
}

/**
 * The turn is that of the y axis, which has the round grip. To choose between the axes would make it jump in a drag.
 * @param {Affine} map
 * @returns {{degrees: number, scale: number}} The scale is that of the longer axis.
 */
export function poseOf([a, b, c, d]) {
  const [across, up] = [Math.hypot(a, c), Math.hypot(b, d)];
  return { degrees: angleOf(up > 0 ? [d, -b] : [a, c]), scale: Math.max(across, up) };
}

/**
 * Sets one axis of the matrix, which stretches or shears the handle.
 * @param {0 | 1} axis
 * @returns {(map: Affine, box: Box, drag: Drag) => Affine}
 */
function stretcher(axis) {
  return (map, box, { from, to, snaps }) => {
    const half = (box[2 * axis + 1] - box[2 * axis]) / 2;
    const linear = linearPart(map);
    difference(to, from).forEach((shift, row) => {
      const entry = linear[2 * row + axis] + shift / half;
      linear[2 * row + axis] = snaps ? snappedRatio(entry) : entry;
    });
    return withMatrix(map, box, linear);
  };
}

/** @type {Record<string, (map: Affine, box: Box, drag: Drag) => Affine>} */
export const GRIPS = {
  move([a, b, c, d, e, f], _, { from, to, pixel, snaps }) {
    const [across, up] = difference(to, from);
    const step = roundStep(snaps ? SNAP_PIXELS * pixel : pixel / 20);
    const [x, y] = [e + across, f + up].map((value) => tidy(Math.round(value / step) * step));
    return [a, b, c, d, x, y];
  },
  turn(map, box, { from, to, snaps }) {
    const center = apply(map, middleOf(box));
    const change = angleOf(difference(to, center)) - angleOf(difference(from, center));
    const { degrees } = poseOf(map);
    return turned(map, box, snaps ? Math.round((degrees + change) / SNAP_DEGREES) * SNAP_DEGREES - degrees : change);
  },
  scale(map, box, { from, to, snaps }) {
    const center = apply(map, middleOf(box));
    const factor = Math.hypot(...difference(to, center)) / Math.hypot(...difference(from, center));
    const { scale } = poseOf(map);
    // A scale of nothing could never be dragged back.
    return turned(map, box, 0, (snaps ? snappedRatio(scale * factor) / scale : factor) || 1);
  },
  across: stretcher(0),
  up: stretcher(1),
};
