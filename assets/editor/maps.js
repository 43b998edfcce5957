// Edits to the list of maps, which buttons and keys share.

import { stageFromWorld } from "./camera.js";
import { focusSoon } from "./fields.js";
import { IDENTITY, compose, middleOf, planar } from "./geometry.js";
import { tell } from "./notices.js";
import { choose, chosenFractal, chosenMap, edit, editInBurst, isFinal, mapAt, store } from "./store.js";

/** @import { Affine, Box, Fractal, IfsMap } from "./protocol.js" */

const TINTS = ["#7fb8ff", "#ffb36b", "#8fe3a8", "#f59ad3", "#f4df7a", "#b7a3ff", "#7fe0e6", "#ff958c"];
const NEW_SCALE = 0.4;
/** A copy is moved by this part of the outline, so that it can be told from its original. */
const COPY_SHIFT = 0.06;

/**
 * @param {number} index
 * @returns {string} The colour of a map's handle and of its number.
 */
export function tintOf(index) {
  return isFinal(index) ? "#d5dae3" : TINTS[index % TINTS.length];
}

/**
 * @param {number} index
 * @returns {string} What stands on a map's handle and in its line.
 */
export function markOf(index) {
  if (!isFinal(index)) return String(index + 1);
  return chosenFractal().finals.length > 1 ? `F${-index}` : "F";
}

/**
 * @param {number} index
 * @returns {string}
 */
export function nameOf(index) {
  if (!isFinal(index)) return `Map ${index + 1}`;
  return chosenFractal().finals.length > 1 ? `Final map ${-index}` : "Final map";
}

/**
 * @param {IfsMap} map
 * @returns {number}
 */
export function dimensionOf(map) {
  return Math.floor(Math.sqrt(map.coefficients.length));
}

/**
 * @param {Fractal} fractal
 * @returns {boolean} Whether it is more than affine maps.
 */
export function isFlame({ maps, finals, camera }) {
  return (
    finals.length > 0 ||
    camera !== null ||
    maps.some(({ variations, formulas }) => variations.length + formulas.length > 0)
  );
}

/** @returns {Box} */
export function outline() {
  return store.scene.outlines[store.fractal];
}

/** @returns {Affine} From the chosen code's own plane. */
export function stageFromCode() {
  return compose(stageFromWorld(), chosenFractal().projection ?? IDENTITY);
}

/**
 * @param {number[]} coefficients
 * @returns {IfsMap}
 */
function plainMap(coefficients) {
  return { coefficients, weight: 1, color: null, visibility: 1, variations: [], formulas: [], post: null };
}

/**
 * @param {IfsMap} map
 * @param {number | null} original The map whose place in the table of which follows which it shares.
 */
function append(map, original) {
  edit((scene) => {
    const fractal = chosenFractal(scene);
    fractal.maps.push(map);
    fractal.follows?.forEach((row) => row.push(original === null ? 1 : row[original]));
    fractal.follows?.push(original === null ? fractal.maps.map(() => 1) : [...fractal.follows[original]]);
  });
  choose(chosenFractal().maps.length - 1);
}

/** A small copy of the whole, in its middle. */
export function addMap() {
  const { maps } = chosenFractal();
  const size = dimensionOf(maps[0]);
  const matrix = Array.from({ length: size * size }, (_, place) => (place % (size + 1) === 0 ? NEW_SCALE : 0));
  const offset = Array.from({ length: size }, (_, axis) => (middleOf(outline())[axis] ?? 0) * (1 - NEW_SCALE));
  const map = plainMap([...matrix, ...offset]);
  map.weight = Number(((maps.reduce((sum, { weight }) => sum + weight, 0) || 1) * NEW_SCALE ** 2).toPrecision(3));
  if (maps.some(({ color }) => color)) map.color = [0.5, 0.5];
  append(map, null);
}

export function copyMap() {
  const map = structuredClone(chosenMap());
  const [left, right] = outline();
  map.coefficients[dimensionOf(map) ** 2] += COPY_SHIFT * (right - left);
  append(map, isFinal() ? null : store.map);
}

export function addFinalMap() {
  edit((scene) => chosenFractal(scene).finals.push(plainMap([...IDENTITY])));
  choose(-chosenFractal().finals.length);
  focusSoon("Variation to add");
}

export function deleteMap() {
  if (!isFinal() && chosenFractal().maps.length === 1) {
    tell("A code needs at least one map.");
    return;
  }
  edit((scene) => {
    const fractal = chosenFractal(scene);
    if (isFinal()) {
      fractal.finals.splice(-1 - store.map, 1);
      return;
    }
    for (const list of [fractal.maps, fractal.follows, ...(fractal.follows ?? [])]) list?.splice(store.map, 1);
  });
}

/** @param {number} index */
export function toggleHidden(index) {
  edit((scene) => {
    const map = mapAt(chosenFractal(scene), index);
    if (map) map.visibility = map.visibility === 0 ? 1 : 0;
  });
}

/**
 * Changes the chosen map, if it is planar, by a key.
 * @param {(map: Affine, box: Box) => Affine} change
 */
export function nudge(change) {
  const map = planar(chosenMap().coefficients);
  if (map) editInBurst(`nudge ${store.map}`, (scene) => (chosenMap(scene).coefficients = change(map, outline())));
}
