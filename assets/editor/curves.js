// A flame's tone curves: one for all channels, and then one for each.

import { make, shape, update } from "./dom.js";
import { keepUpdated, row, textField } from "./fields.js";
import { changed, edit, newGesture, setSetting, store } from "./store.js";

/** @import { Point, Scene } from "./protocol.js" */

/** Each one's setting, its name and its colour. */
const CHANNELS = [
  ["curve", "All", "#dde2ea"],
  ["red_curve", "Red", "#ff7b70"],
  ["green_curve", "Green", "#6fdc8c"],
  ["blue_curve", "Blue", "#7fb8ff"],
];
const STRAIGHT = "0,0,1,1";
/** In the graph's own units, which are about pixels. */
const [WIDTH, HEIGHT, MARGIN, REACH] = [276, 150, 8, 12];
/** Points lie on a grid of this many steps, and never share an x. */
const STEPS = 200;

let channel = 0;

/**
 * @param {Scene} scene
 * @param {number} index
 * @returns {Point[]}
 */
function pointsOf(scene, index = channel) {
  const numbers = (scene.settings[CHANNELS[index][0]] ?? STRAIGHT).split(",").map(Number);
  const isCurve = numbers.length >= 4 && numbers.length % 2 === 0 && numbers.every(Number.isFinite);
  const usable = isCurve ? numbers : STRAIGHT.split(",").map(Number);
  return Array.from({ length: usable.length / 2 }, (_, place) => [usable[2 * place], usable[2 * place + 1]]);
}

/**
 * @param {Scene} scene
 * @param {Point[]} points
 */
function setPoints(scene, points) {
  setSetting(scene, CHANNELS[channel][0], points.join() === STRAIGHT ? null : points.join());
}

/**
 * It follows the library's rule: a cubic between each two points, and level beyond the outer ones.
 * @param {Point[]} points
 * @param {number} x
 * @returns {number}
 */
function levelAt(points, x) {
  /** @type {(from: Point, to: Point) => number} */
  const slope = (from, to) => (to[1] - from[1]) / (to[0] - from[0]);
  /** @type {(index: number) => number} */
  const bend = (index) => {
    const [before, at, after] = [points[index - 1], points[index], points[index + 1]];
    return before && after ? (3 * (slope(at, after) - slope(before, at))) / (after[0] - before[0]) : 0;
  };
  const span = clamp(points.filter(([own]) => own < x).length, 1, points.length - 1) - 1;
  const [[left, low], [right, high]] = [points[span], points[span + 1]];
  const part = clamp((x - left) / (right - left), 0, 1);
  const sag = (2 - part) * bend(span) + (1 + part) * bend(span + 1);
  return clamp(low + (high - low) * part - ((right - left) ** 2 * part * (1 - part) * sag) / 6, 0, 1) || 0;
}

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * @param {Point} point
 * @returns {Point}
 */
function inGraph([x, y]) {
  return [MARGIN + x * (WIDTH - 2 * MARGIN), HEIGHT - MARGIN - y * (HEIGHT - 2 * MARGIN)];
}

/**
 * @param {SVGElement} graph
 * @param {MouseEvent} event
 * @returns {Point}
 */
function pointAt(graph, { clientX, clientY }) {
  const { left, bottom, width } = graph.getBoundingClientRect();
  const across = (((clientX - left) * WIDTH) / width - MARGIN) / (WIDTH - 2 * MARGIN);
  const up = (((bottom - clientY) * WIDTH) / width - MARGIN) / (HEIGHT - 2 * MARGIN);
  const [x, y] = [across, up].map((value) => Math.round(STEPS * clamp(value, 0, 1)) / STEPS);
  return [x, y];
}

/**
 * @param {Point} point
 * @returns {number} The place of the chosen curve's point that is there, or -1.
 */
function placeNear(point) {
  const [x, y] = inGraph(point);
  return pointsOf(store.scene)
    .map(inGraph)
    .findIndex((own) => Math.hypot(own[0] - x, own[1] - y) < REACH);
}

/**
 * Takes hold of the point under the pointer, or of a new one.
 * @param {SVGElement} graph
 * @param {PointerEvent} event
 */
function startDrag(graph, event) {
  const start = pointAt(graph, event);
  const held = placeNear(start);
  const others = pointsOf(store.scene).filter((_, place) => place !== held);
  const gesture = newGesture();
  /** @type {(point: Point) => void} */
  const moveTo = (point) => {
    if (others.some(([x]) => x === point[0])) return;
    edit(
      (scene) =>
        setPoints(
          scene,
          [...others, point].toSorted((one, other) => one[0] - other[0]),
        ),
      gesture,
      true,
    );
  };
  if (held < 0) moveTo(start);
  graph.setPointerCapture(event.pointerId);
  graph.onpointermove = (later) => moveTo(pointAt(graph, later));
  graph.onpointerup = graph.onpointercancel = () => {
    graph.onpointermove = graph.onpointerup = graph.onpointercancel = null;
    edit(() => {}, gesture);
  };
}

/** @returns {SVGElement[]} The chosen curve lies on top. */
function drawing() {
  const lines = CHANNELS.map(([, , stroke], index) => {
    const own = pointsOf(store.scene, index);
    const points = Array.from({ length: STEPS + 1 }, (_, step) => inGraph([step / STEPS, levelAt(own, step / STEPS)]));
    return shape("polyline", { points: points.join(" "), stroke, opacity: index === channel ? 1 : 0.3 });
  });
  const dots = pointsOf(store.scene)
    .map(inGraph)
    .map(([cx, cy]) => shape("circle", { cx, cy, r: 4, fill: CHANNELS[channel][2] }));
  return [...lines.filter((_, index) => index !== channel), lines[channel], ...dots];
}

/** @returns {Element[]} */
export function curveControls() {
  const graph = shape("svg", { id: "curves", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" });
  graph.onpointerdown = (event) => event.button === 0 && startDrag(graph, event);
  graph.ondblclick = (event) => {
    const place = placeNear(pointAt(graph, event));
    const rest = pointsOf(store.scene).filter((_, index) => index !== place);
    if (rest.length >= 2) edit((scene) => setPoints(scene, rest));
  };
  let drawn = "";
  keepUpdated(() => {
    const wanted = JSON.stringify([channel, CHANNELS.map(([name]) => store.scene.settings[name])]);
    if (wanted !== drawn) graph.replaceChildren(...drawing());
    drawn = wanted;
  });
  const tabs = CHANNELS.map(([, name], index) => {
    const onclick = () => {
      channel = index;
      changed();
    };
    const tab = make("button", { ariaLabel: `${name} curve`, onclick }, name);
    keepUpdated(() => update(tab, { ariaPressed: String(channel === index) }));
    return tab;
  });
  /** @type {import("./fields.js").Tie<string>} */
  const tie = {
    get: (scene) => scene.settings[CHANNELS[channel][0]] ?? "",
    set: (scene, text) => setSetting(scene, CHANNELS[channel][0], text),
  };
  return [
    make("div", { className: "segments" }, ...tabs),
    graph,
    make("div", { className: "hint" }, "Drag to bend it. A double click removes a point."),
    row("Points", textField("Points of the curve", tie, STRAIGHT, null)),
  ];
}
