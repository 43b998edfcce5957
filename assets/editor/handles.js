// Lays each planar map over the picture, as the image of the code's outline.

import { cameraOf, stageSize } from "./camera.js";
import { find, shape } from "./dom.js";
import { apply, compose, cornersOf, difference, middleOf, planar } from "./geometry.js";
import { layOut, shiftOf } from "./handle-layout.js";
import { isFlame, markOf, outline, stageFromCode, tintOf } from "./maps.js";
import { isDragging } from "./stage.js";
import { allMaps, chosenFractal, onChange, store } from "./store.js";

/** @import { IfsMap, Point } from "./protocol.js" */

/**
 * A map on the stage.
 * @typedef {object} Handle
 * @property {number} index
 * @property {boolean} isHidden
 * @property {Point[]} corners
 * @property {Point} center
 * @property {Point[]} arms From the centre to each of the `GRIPS`.
 */

/** With more maps than this, only the chosen one has a handle. */
const MOST_HANDLES = 48;
/** A handle that reaches farther than this many pixels is left out, as in a deep zoom. */
const FARTHEST = 1e5;
/** A flame's maps do not lie on what they draw. Up to this zoom, their grips are kept on the stage. */
const MOST_GATHERING_ZOOM = 8;
/** Those grips reach at most this part of the stage's shorter side. */
const GATHERED_REACH = 0.34;
/** In pixels. Grips keep this far from the middle, so that a flat handle's can be told apart. */
const LEAST_REACH = 24;
const TURN_STALK = 24;
/** A finger needs larger marks than a mouse. */
const [BADGE_RADIUS, GRIP_RADIUS] = matchMedia("(pointer: coarse)").matches ? [12, 9] : [9, 5];
/** @type {[name: string, title: string, degrees: number, rounding: number][]} */
const GRIPS = [
  ["scale", "Scale", 0, 1],
  ["across", "Stretch or shear the x axis", 45, 1],
  ["up", "Stretch or shear the y axis", 45, 1],
  ["turn", "Turn", 0, GRIP_RADIUS],
];

const layer = find("handles", SVGGElement);

/**
 * @param {Point} way
 * @param {Point} fallback The way to go if that has no length.
 * @param {number} most
 * @param {number} extra
 * @returns {Point} It has a length from the least reach to the `most`, and then `extra` more.
 */
function arm(way, fallback, most, extra = 0) {
  const length = Math.hypot(...way);
  const [x, y] = length > 0.01 ? way : fallback;
  const factor = (Math.max(Math.min(length, most), LEAST_REACH) + extra) / Math.hypot(x, y);
  return [x * factor, y * factor];
}

/**
 * @param {[number, IfsMap]} map With its place.
 * @param {number} mostReach
 * @returns {Handle[]} None if it cannot be shown.
 */
function handleOf([index, { coefficients, visibility }], mostReach) {
  const affine = planar(coefficients);
  if (!affine) return [];
  const placed = compose(stageFromCode(), affine);
  const corners = cornersOf(outline()).map((corner) => apply(placed, corner));
  if (!corners.flat().every((value) => Math.abs(value) < FARTHEST)) return [];
  const [left, right, bottom, top] = outline();
  const [x, y] = middleOf(outline());
  const center = apply(placed, [x, y]);
  /** @type {(point: Point) => Point} */
  const wayTo = (point) => difference(apply(placed, point), center);
  const up = arm(wayTo([x, top]), [0, -1], mostReach);
  const across = arm(wayTo([right, y]), [-up[1], up[0]], mostReach);
  const arms = [arm(wayTo([left, bottom]), [-1, 1], mostReach), across, up, arm(up, up, mostReach, TURN_STALK)];
  return [{ index, isHidden: visibility === 0, corners, center, arms }];
}

/**
 * @param {Point} center
 * @param {Point[]} arms
 * @returns {SVGElement[]}
 */
function grips(center, arms) {
  const places = arms.map(([across, down]) => [center[0] + across, center[1] + down]);
  const box = { x: -GRIP_RADIUS, y: -GRIP_RADIUS, width: 2 * GRIP_RADIUS, height: 2 * GRIP_RADIUS };
  const marks = GRIPS.map(([name, title, degrees, rx], index) => {
    const transform = `translate(${places[index].join(" ")}) rotate(${degrees})`;
    return shape("rect", { class: "grip", "data-grip": name, transform, rx, ...box }, shape("title", {}, title));
  });
  return [shape("path", { class: "stalk", d: `M${places[1]} L${center} L${places[3]}`, fill: "none" }), ...marks];
}

/**
 * @param {Handle} handle
 * @returns {SVGElement[]} Its edges, and what must lie above all edges.
 */
function drawn({ index, isHidden, corners, center, arms }) {
  const isChosen = index === store.map;
  const points = corners.join(" ");
  const [x, y] = center.map((value, axis) => value + shiftOf(index)[axis]);
  const parts = [
    [
      shape("polygon", { class: "halo", points }),
      shape("polygon", { class: "edge", points }),
      shape("polygon", { class: "reach", "data-grip": "move", points }),
      shape("path", { class: "stalk", d: `M${center} L${x},${y}` }),
    ],
    [
      ...(isChosen ? grips([x, y], arms) : []),
      shape("circle", { class: "badge", "data-grip": "move", cx: x, cy: y, r: BADGE_RADIUS }),
      shape("text", { x, y }, markOf(index)),
    ],
  ];
  return parts.map((children) => {
    const group = shape("g", { class: "handle", "data-map": index }, ...children);
    group.classList.toggle("chosen", isChosen);
    group.classList.toggle("unplotted", isHidden);
    group.style.setProperty("--tint", tintOf(index));
    return group;
  });
}

onChange(() => {
  const maps = store.showsHandles ? allMaps(chosenFractal()) : [];
  const isGathered =
    isFlame(chosenFractal()) && cameraOf(store.scene.settings, stageSize()).zoom <= MOST_GATHERING_ZOOM;
  const mostReach = isGathered ? GATHERED_REACH * Math.min(...stageSize()) : Infinity;
  const shown = maps.filter(([index]) => maps.length <= MOST_HANDLES || index === store.map);
  const handles = shown.flatMap((map) => handleOf(map, mostReach));
  // What is being dragged must stay under the pointer.
  if (!isDragging()) layOut(handles, isGathered);
  const chosenLast = handles.toSorted(
    (one, other) => Number(one.index === store.map) - Number(other.index === store.map),
  );
  const parts = chosenLast.map(drawn);
  layer.replaceChildren(...parts.map(([edges]) => edges), ...parts.map(([, marks]) => marks));
});
