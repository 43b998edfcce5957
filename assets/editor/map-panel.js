// The chosen map's numbers.

import { find, make } from "./dom.js";
import { checkField, fold, heading, keepUpdated, numberField, panel, sliderRow } from "./fields.js";
import { formulaControls } from "./formulas.js";
import { IDENTITY, planar } from "./geometry.js";
import { poseOf, turned } from "./grips.js";
import { dimensionOf, nameOf, outline } from "./maps.js";
import { gradientOf } from "./palettes.js";
import { chosenFractal, chosenMap, isFinal, store } from "./store.js";
import { variationControls } from "./variations.js";

/** @import { Tie } from "./fields.js" */
/** @import { Scene } from "./protocol.js" */

const LETTERS = "abcdef";
/** A longer row of the table of which map follows which is kept, and not shown. */
const MOST_FOLLOWERS = 24;

/**
 * @param {number} columns
 * @param {[string, HTMLInputElement][]} cells Each with the few letters that stand before it.
 * @returns {HTMLElement}
 */
function grid(columns, cells) {
  const element = make(
    "div",
    { className: "numbers" },
    ...cells.map(([mark, field]) => make("label", {}, make("span", {}, mark), field)),
  );
  element.style.setProperty("--columns", String(columns));
  return element;
}

/**
 * A row for each coordinate: that of the matrix, and then the offset.
 * @param {string} name
 * @param {number} size
 * @param {Tie<number[]>} tie
 * @returns {HTMLElement}
 */
function matrixGrid(name, size, tie) {
  const cells = Array.from({ length: size * (size + 1) }, (_, cell) => {
    const [line, column] = [Math.floor(cell / (size + 1)), cell % (size + 1)];
    const place = column < size ? line * size + column : size * size + line;
    const mark = size === 2 ? LETTERS[place] : "";
    const field = numberField(`${name} ${mark || `row ${line + 1}, column ${column + 1}`}`, {
      get: (scene) => tie.get(scene)[place],
      set: (scene, value) => tie.set(scene, tie.get(scene).with(place, value)),
    });
    return /** @type {[string, HTMLInputElement]} */ ([mark, field]);
  });
  return grid(size + 1, cells);
}

/** @returns {HTMLElement} */
function poseGrid() {
  /** @type {(scene: Scene) => import("./protocol.js").Affine} */
  const map = (scene) => planar(chosenMap(scene).coefficients) ?? IDENTITY;
  /** @type {Tie<number>} */
  const degrees = {
    get: (scene) => Number(poseOf(map(scene)).degrees.toFixed(9)),
    set: (scene, value) =>
      (chosenMap(scene).coefficients = turned(map(scene), outline(), value - poseOf(map(scene)).degrees)),
  };
  /** @type {Tie<number>} */
  const scale = {
    get: (scene) => poseOf(map(scene)).scale,
    set(scene, value) {
      const from = poseOf(map(scene)).scale;
      const shape = from > 0 ? map(scene) : /** @type {const} */ ([1, 0, 0, 1, map(scene)[4], map(scene)[5]]);
      chosenMap(scene).coefficients = turned([...shape], outline(), 0, value / (from || 1));
    },
  };
  return grid(2, [
    ["turn", numberField("Turn in degrees", degrees, 1)],
    ["scale", numberField("Scale", scale)],
  ]);
}

/** @returns {HTMLElement[]} */
function colorControls() {
  const isOwn = checkField("A colour of its own", {
    get: (scene) => chosenMap(scene).color !== null,
    set: (scene, has) => (chosenMap(scene).color = has ? [0.5, 0.5] : null),
  });
  isOwn.title = "Without one, a map takes a slice of the palette as wide as its weight";
  if (!chosenMap().color) return [isOwn];
  const [position, speed] = ["Colour", "Speed"].map((label, place) => {
    /** @type {(scene: Scene) => number[]} */
    const color = (scene) => chosenMap(scene).color ?? [0, 0];
    return sliderRow(
      label,
      { get: (scene) => color(scene)[place], set: (scene, value) => (color(scene)[place] = value) },
      [0, 1],
    );
  });
  keepUpdated(() => position.style.setProperty("--track", gradientOf(chosenFractal().palette)));
  return [isOwn, position, speed];
}

/** @returns {HTMLElement} */
function rarerControls() {
  const { follows } = chosenFractal();
  const post = matrixGrid("Post", 2, {
    get: (scene) => chosenMap(scene).post ?? IDENTITY,
    set: (scene, value) => (chosenMap(scene).post = planar(value)),
  });
  const controls = [make("div", { className: "hint" }, "After the variations"), post];
  if (follows && !isFinal() && follows.length <= MOST_FOLLOWERS) {
    /** @type {(scene: Scene) => number[]} */
    const factors = (scene) => chosenFractal(scene).follows?.[store.map] ?? [];
    const cells = follows.map((_, next) => {
      /** @type {Tie<number>} */
      const tie = { get: (scene) => factors(scene)[next], set: (scene, value) => (factors(scene)[next] = value) };
      return /** @type {[string, HTMLInputElement]} */ ([
        String(next + 1),
        numberField(`Factor on map ${next + 1} next`, tie, 0.1),
      ]);
    });
    controls.push(make("div", { className: "hint" }, "Factors on the next map's weight"), grid(4, cells));
  }
  return fold("More", ...controls);
}

/** @returns {HTMLElement[]} */
function build() {
  const size = dimensionOf(chosenMap());
  const matrix = matrixGrid("Coefficient", size, {
    get: (scene) => chosenMap(scene).coefficients,
    set: (scene, value) => (chosenMap(scene).coefficients = value),
  });
  const weight = sliderRow(
    "Weight",
    { get: (scene) => chosenMap(scene).weight, set: (scene, value) => (chosenMap(scene).weight = value) },
    [0.002, 4],
  );
  const formula = make("span", { className: "hint" }, size === 2 ? "x′ = ax + by + e,  y′ = cx + dy + f" : "");
  return [
    heading(nameOf(store.map), formula),
    matrix,
    ...(size === 2 ? [poseGrid()] : []),
    ...(isFinal() ? [] : [weight]),
    ...colorControls(),
    ...(size === 2 ? [...variationControls(), ...formulaControls(), rarerControls()] : []),
  ];
}

panel(
  find("map-panel", HTMLElement),
  () => {
    const { color, variations, formulas } = chosenMap();
    const terms = [
      variations.map(({ name }) => name),
      formulas.map(({ texts, constants }) => [texts.length, Object.keys(constants)]),
    ];
    return [nameOf(store.map), color === null, terms, chosenFractal().follows?.length];
  },
  build,
);
