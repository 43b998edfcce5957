// How a 3-D code is seen, and a flame's 3-D camera.

import { find } from "./dom.js";
import { fold, heading, panel, sliderRow } from "./fields.js";
import { isFlame } from "./maps.js";
import { catalog, chosenFractal } from "./store.js";

/** @import { Tie } from "./fields.js" */
/** @import { Scene, Variation } from "./protocol.js" */

const VIEW_ANGLES = ["Turn", "Tilt", "Roll"];
const DEGREE = Math.PI / 180;
/** @type {[label: string, parameter: string, range: [number, number], unit: number][]} */
const CAMERA_ROWS = [
  ["Pitch", "pitch", [-180, 180], DEGREE],
  ["Yaw", "yaw", [-180, 180], DEGREE],
  ["Bank", "bank", [-180, 180], DEGREE],
  ["Perspective", "perspective", [-1, 1], 1],
  ["Height", "height", [-2, 2], 1],
  ["Depth blur", "dof", [0, 1], 1],
];
/** It looks straight down, and so stands for none. */
const PLAIN_CAMERA = /** @type {Variation} */ (catalog.variations.find(({ name }) => name === "camera3D"));

/**
 * @param {Scene} [scene]
 * @returns {Variation}
 */
function cameraOf(scene) {
  return chosenFractal(scene).camera ?? PLAIN_CAMERA;
}

/**
 * @param {string} parameter
 * @param {number} unit
 * @returns {Tie<number>}
 */
function cameraNumber(parameter, unit) {
  return {
    get: (scene) => (new Map(cameraOf(scene).parameters).get(parameter) ?? 0) / unit,
    set(scene, value) {
      const parameters = new Map(cameraOf(scene).parameters).set(parameter, value * unit);
      const isPlain = [...parameters.values()].every((own) => own === 0);
      chosenFractal(scene).camera = isPlain ? null : { ...cameraOf(scene), parameters: [...parameters] };
    },
  };
}

/**
 * @param {string} label
 * @param {number} place
 * @returns {HTMLElement}
 */
function viewRow(label, place) {
  /** @type {(scene: Scene) => number[]} */
  const view = (scene) => chosenFractal(scene).view ?? [];
  return sliderRow(
    label,
    { get: (scene) => view(scene)[place], set: (scene, value) => (view(scene)[place] = value) },
    [-180, 180],
    1,
  );
}

/** @returns {HTMLElement[]} */
function build() {
  if (chosenFractal().view) return [heading("3-D camera"), ...VIEW_ANGLES.map(viewRow)];
  if (!isFlame(chosenFractal())) return [];
  const own = CAMERA_ROWS.filter(([, parameter]) => new Map(cameraOf().parameters).has(parameter));
  const rows = own.map(([label, parameter, range, unit]) =>
    sliderRow(label, cameraNumber(parameter, unit), range, unit === DEGREE ? 1 : 0.01),
  );
  return [fold("3-D camera", ...rows)];
}

panel(find("camera-panel", HTMLElement), () => [isFlame(chosenFractal()), cameraOf().name], build);
