// Lays each planar map over the picture, as the image of the code's outline.

import { find, shape } from "./dom.js";
import { apply, compose, cornersOf, difference, middleOf, planar } from "./geometry.js";
import { allMaps, outline, stageFromCode, tintOf } from "./maps.js";
import { FINAL, chosenFractal, onChange, store } from "./store.js";

/** @import { Affine, Point } from "./protocol.js" */

/** With more maps than this, only the chosen one has a handle. */
const MOST_HANDLES = 48;
/** A handle that reaches farther than this many pixels is left out, as in a deep zoom. */
const FARTHEST = 1e5;
/** In pixels. Grips keep this far from the middle, so that a flat handle's can be told apart. */
const LEAST_REACH = 24;
const TURN_STALK = 24;
const BADGE_RADIUS = 9;

const layer = find("handles", SVGGElement);

/**
 * `place`, moved away from `center` if it is too near, and then by `extra`.
 * @param {Point} center
 * @param {Point} place
 * @param {Point} fallback The way to go from the centre itself.
 * @param {number} extra
 * @returns {Point}
 */
function apart(center, place, fallback, extra = 0) {
  const way = difference(place, center);
  const length = Math.hypot(...way);
  const [x, y] = length > 0.01 ? way : fallback;
  const factor = (Math.max(length, LEAST_REACH) + extra) / Math.hypot(x, y);
  return [center[0] + x * factor, center[1] + y * factor];
}

/**
 * @param {Affine} placed From the outline to the stage.
 * @returns {SVGElement[]}
 */
function grips(placed) {
  const [left, right, bottom, top] = outline();
  const [x, y] = middleOf(outline());
  const center = apply(placed, [x, y]);
  const up = apart(center, apply(placed, [x, top]), [0, -1]);
  const [upX, upY] = difference(up, center);
  const across = apart(center, apply(placed, [right, y]), [-upY, upX]);
  const knob = apart(center, up, [0, -1], TURN_STALK);
  const corner = apart(center, apply(placed, [left, bottom]), [-1, 1]);
  /** @type {(name: string, title: string, place: Point, degrees: number, radius: number) => SVGElement} */
  const grip = (name, title, place, degrees, radius) => {
    const transform = `translate(${place.join(" ")}) rotate(${degrees})`;
    const box = { x: -5, y: -5, width: 10, height: 10, rx: radius };
    return shape("rect", { class: "grip", "data-grip": name, transform, ...box }, shape("title", {}, title));
  };
  return [
    shape("path", { class: "stalk", d: `M${across} L${center} L${knob}`, fill: "none" }),
    grip("scale", "Scale", corner, 0, 1),
    grip("across", "Stretch or shear the x axis", across, 45, 1),
    grip("up", "Stretch or shear the y axis", up, 45, 1),
    grip("turn", "Turn", knob, 0, 5),
  ];
}

/**
 * @param {number} index
 * @param {Affine} map
 * @param {boolean} isHidden
 * @returns {SVGElement[]} Its edges, and what must lie above all edges.
 */
function handle(index, map, isHidden) {
  const placed = compose(stageFromCode(), map);
  const corners = cornersOf(outline()).map((corner) => apply(placed, corner));
  if (!corners.flat().every((value) => Math.abs(value) < FARTHEST)) return [];
  const isChosen = index === store.map;
  const points = corners.join(" ");
  const [x, y] = apply(placed, middleOf(outline()));
  const parts = [
    [
      shape("polygon", { class: "halo", points }),
      shape("polygon", { class: "edge", points }),
      shape("polygon", { class: "reach", "data-grip": "move", points }),
    ],
    [
      ...(isChosen ? grips(placed) : []),
      shape("circle", { class: "badge", "data-grip": "move", cx: x, cy: y, r: BADGE_RADIUS }),
      shape("text", { x, y }, index === FINAL ? "F" : String(index + 1)),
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
  const others = maps.length > MOST_HANDLES ? [] : maps.filter(([index]) => index !== store.map);
  const handles = [...others, ...maps.filter(([index]) => index === store.map)].map(([index, map]) => {
    const affine = planar(map.coefficients);
    return affine ? handle(index, affine, map.visibility === 0) : [];
  });
  layer.replaceChildren(
    ...handles.flatMap((parts) => parts.slice(0, 1)),
    ...handles.flatMap((parts) => parts.slice(1)),
  );
});
