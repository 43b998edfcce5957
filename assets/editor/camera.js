// Where the plane lies on the screen. It follows the library's rule: the frame is shown whole, then moved and magnified.

import { find } from "./dom.js";
import { apply, compose, invert, linearPart, middleOf, turn } from "./geometry.js";
import { store } from "./store.js";

/** @import { Affine, Box, Point, Settings } from "./protocol.js" */

/** The smallest pixel over the largest coordinate. It keeps just within what the library can place in f64. */
const FINEST_PIXEL = 5 * Number.EPSILON;
const LEAST_ZOOM = 1e-3;
/** Sharper screens than this are not worth their time. */
const MOST_PIXEL_RATIO = 2;

export const stage = find("stage", HTMLElement);

/** @type {Point} To ask the browser in the middle of a frame would make it lay the page out. */
let measured = [1, 1];

export function measureStage() {
  measured = [Math.max(stage.clientWidth, 1), Math.max(stage.clientHeight, 1)];
}

/** @returns {Point} In CSS pixels. */
export function stageSize() {
  return measured;
}

/** @returns {Point} The size to draw pictures at. */
export function pictureSize() {
  const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
  const [width, height] = stageSize();
  return [Math.ceil(width * ratio), Math.ceil(height * ratio)];
}

/**
 * @param {Settings} settings
 * @returns {Point | null} The size that the scene itself asks for.
 */
export function ownSize(settings) {
  const [width, height] = (settings.size ?? "").split("x").map(Number);
  return height ? [width, height] : null;
}

/**
 * @param {Settings} settings
 * @param {Point} size
 * @returns {{frame: Box, center: Point, zoom: number, pixel: number, rotation: number}}
 */
export function cameraOf(settings, [width, height]) {
  const [left, right, bottom, top] = (settings.frame ?? "").split(",").map(Number);
  /** @type {Box} */
  const frame = [left, right, bottom, top];
  const [x, y] = settings.center?.split(",").map(Number) ?? middleOf(frame);
  const zoom = Number(settings.zoom ?? 1);
  const pixel = Math.max((right - left) / width, (top - bottom) / height) / zoom;
  return { frame, center: [x, y], zoom, pixel, rotation: Number(settings.rotate ?? 0) };
}

/**
 * From a point's offset from the centre of the view to an image of this size. Offsets stay exact at any zoom.
 * @param {Settings} settings
 * @param {Point} size
 * @returns {Affine}
 */
export function imageFromOffset(settings, size) {
  const { pixel, rotation } = cameraOf(settings, size);
  return compose([1 / pixel, 0, 0, -1 / pixel, size[0] / 2, size[1] / 2], turn(rotation));
}

/** @returns {Affine} */
export function stageFromWorld() {
  const [x, y] = cameraOf(store.scene.settings, stageSize()).center;
  return compose(imageFromOffset(store.scene.settings, stageSize()), [1, 0, 0, 1, -x, -y]);
}

/**
 * Moves the picture by so many pixels of the stage.
 * @param {Settings} settings
 * @param {Point} shift
 */
export function pan(settings, shift) {
  const [x, y] = cameraOf(settings, stageSize()).center;
  const [across, up] = apply(invert(linearPart(imageFromOffset(settings, stageSize()))), shift);
  settings.center = `${x - across},${y - up}`;
}

/**
 * Magnifies the picture about a place on the stage.
 * @param {Settings} settings
 * @param {number} factor
 * @param {Point} place
 */
export function magnify(settings, factor, [x, y]) {
  const { frame, zoom, pixel } = cameraOf(settings, pictureSize());
  const deepest = (zoom * pixel) / (FINEST_PIXEL * Math.max(...frame.map(Math.abs)));
  const next = Math.min(Math.max(zoom * factor, Math.min(LEAST_ZOOM, zoom)), Math.max(deepest, zoom));
  const [width, height] = stageSize();
  const gain = next / zoom - 1;
  settings.zoom = String(next);
  pan(settings, [(width / 2 - x) * gain, (height / 2 - y) * gain]);
}
