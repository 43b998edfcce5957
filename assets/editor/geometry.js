// Affine maps of the plane.

/** @import { Affine, Box, Point } from "./protocol.js" */

/** @type {Affine} */
export const IDENTITY = [1, 0, 0, 1, 0, 0];

/**
 * @param {Affine} map
 * @param {Point} point
 * @returns {Point}
 */
export function apply([a, b, c, d, e, f], [x, y]) {
  return [a * x + b * y + e, c * x + d * y + f];
}

/**
 * The map that applies `inner` and then `outer`.
 * @param {Affine} outer
 * @param {Affine} inner
 * @returns {Affine}
 */
export function compose(outer, inner) {
  const [a, b, c, d] = outer;
  const [p, q, r, s, e, f] = inner;
  return [a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s, ...apply(outer, [e, f])];
}

/**
 * @param {Affine} map
 * @returns {Affine}
 */
export function invert([a, b, c, d, e, f]) {
  const area = a * d - b * c;
  return [d / area, -b / area, -c / area, a / area, (b * f - d * e) / area, (c * e - a * f) / area];
}

/**
 * @param {Affine} map
 * @returns {Affine}
 */
export function linearPart([a, b, c, d]) {
  return [a, b, c, d, 0, 0];
}

/**
 * Turns counter-clockwise about the origin, and scales.
 * @param {number} degrees
 * @param {number} scale
 * @returns {Affine}
 */
export function turn(degrees, scale = 1) {
  const sin = scale * Math.sin((degrees * Math.PI) / 180);
  const cos = scale * Math.cos((degrees * Math.PI) / 180);
  return [cos, -sin, sin, cos, 0, 0];
}

/**
 * @param {Point} direction
 * @returns {number} In degrees.
 */
export function angleOf([x, y]) {
  return (Math.atan2(y, x) * 180) / Math.PI;
}

/**
 * @param {Point} to
 * @param {Point} from
 * @returns {Point}
 */
export function difference(to, from) {
  return [to[0] - from[0], to[1] - from[1]];
}

/**
 * @param {Box} box
 * @returns {Point}
 */
export function middleOf([left, right, bottom, top]) {
  return [(left + right) / 2, (bottom + top) / 2];
}

/**
 * @param {Box} box
 * @returns {Point[]} Counter-clockwise from the least.
 */
export function cornersOf([left, right, bottom, top]) {
  return [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
}

/**
 * @param {number[]} coefficients
 * @returns {Affine | null} Null unless they are those of a planar map.
 */
export function planar(coefficients) {
  const [a, b, c, d, e, f] = coefficients;
  return coefficients.length === 6 ? [a, b, c, d, e, f] : null;
}
