// What the page shows. An edit takes effect here at once, and the server's word replaces it when that comes.

import { act, ask, awaitsScene, isSettled } from "./link.js";

/** @import { Catalog, Facts, Fractal, IfsMap, Scene, State } from "./protocol.js" */

/** Edits of one kind that follow each other this closely, in milliseconds, are one step for undo. */
const BURST = 600;

/** @type {Catalog} */
export const catalog = await (await ask("catalog")).json();

export const store = {
  /** @type {Scene} */
  scene: { origin: 0, name: "", fractals: [], settings: {}, outlines: [], aside: {} },
  /** @type {State | null} The server's last word. */
  server: null,
  /** @type {Facts | null} */
  facts: null,
  /** The chosen fractal, and the place of its chosen map. Final maps have the places −1, −2 and so on. */
  fractal: 0,
  map: 0,
  showsHandles: true,
  showsFacts: false,
  snaps: false,
};

/** @type {(() => void)[]} */
const views = [];
let isDue = false;
/** @type {(() => void)[]} Edits that wait for the server's scene. Made to the old one, they would take back an undo. */
const held = [];

/**
 * Has `view` called once in any frame in which something has changed.
 * @param {() => void} view
 */
export function onChange(view) {
  views.push(view);
}

export function changed() {
  if (isDue || store.scene.fractals.length === 0) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    for (const view of views) view();
  });
}

/** @param {State} state */
export function adopt(state) {
  store.server = state;
  // Until the server has every edit, its scene is older than the page's.
  if (!isSettled()) return;
  const isAnother = state.document.origin !== store.scene.origin;
  Object.assign(store, isAnother ? { fractal: 0, map: 0 } : firstChange(store.scene, state.document));
  store.scene = state.document;
  keepChoiceValid();
  for (const again of held.splice(0)) if (!isAnother) again();
  changed();
}

/**
 * @param {Scene} before
 * @param {Scene} after
 * @returns {{fractal: number, map: number} | null} The first map that differs, as after an undo.
 */
function firstChange(before, after) {
  for (const [fractal, later] of after.fractals.entries()) {
    const found = allMaps(later).find(([place, own]) => !isSame(own, mapAt(before.fractals[fractal], place)));
    if (found) return { fractal, map: found[0] };
  }
  return null;
}

/**
 * @param {unknown} one
 * @param {unknown} other
 * @returns {boolean}
 */
export function isSame(one, other) {
  return JSON.stringify(one) === JSON.stringify(other);
}

function keepChoiceValid() {
  if (!mapAt(chosenFractal(), store.map)) store.map = chosenFractal().maps.length - 1;
}

/**
 * @param {number} place
 * @returns {boolean}
 */
export function isFinal(place = store.map) {
  return place < 0;
}

/**
 * @param {Fractal} fractal
 * @returns {[number, IfsMap][]} Each map with its place, the final ones too.
 */
export function allMaps({ maps, finals }) {
  return [...maps.entries(), ...finals.map((map, index) => /** @type {[number, IfsMap]} */ ([-1 - index, map]))];
}

/**
 * @param {Fractal} fractal
 * @param {number} place
 * @returns {IfsMap} Or undefined, as past the end of a list.
 */
export function mapAt({ maps, finals }, place) {
  return isFinal(place) ? finals[-1 - place] : maps[place];
}

/**
 * @param {Scene} scene
 * @returns {Fractal}
 */
export function chosenFractal(scene = store.scene) {
  return scene.fractals[store.fractal];
}

/**
 * @param {Scene} scene
 * @returns {IfsMap}
 */
export function chosenMap(scene = store.scene) {
  return mapAt(chosenFractal(scene), store.map);
}

/** @param {number} map */
export function choose(map) {
  store.map = map;
  keepChoiceValid();
  changed();
}

/**
 * Changes a copy of the scene, and makes that the scene.
 * @param {(scene: Scene) => void} change
 * @param {string | null} gesture Edits with the same one are one step for undo.
 * @param {boolean} live Whether more will follow at once.
 */
export function edit(change, gesture = null, live = false) {
  if (store.scene.fractals.length === 0) return;
  if (awaitsScene()) {
    held.push(() => edit(change, gesture, live));
    return;
  }
  const scene = structuredClone(store.scene);
  change(scene);
  store.scene = scene;
  keepChoiceValid();
  act({ type: "edit", document: scene, gesture, live });
  changed();
}

/** @returns {(change: (scene: Scene) => void) => void} Makes an edit later, to the map that is chosen now. */
export function editorOfChoice() {
  const {
    fractal,
    map,
    scene: { origin },
  } = store;
  return (change) => {
    if (store.scene.origin !== origin) return;
    edit((scene) => {
      const chosen = { fractal: store.fractal, map: store.map };
      Object.assign(store, { fractal, map });
      if (chosenMap(scene)) change(scene);
      Object.assign(store, chosen);
    });
  };
}

/** @returns {string} */
export function newGesture() {
  return crypto.randomUUID();
}

let burst = { kind: "", gesture: "", timer: 0 };

/**
 * An edit from a wheel, a key or a slider, which gives no sign of when it ends.
 * @param {string} kind
 * @param {(scene: Scene) => void} change
 */
export function editInBurst(kind, change) {
  clearTimeout(burst.timer);
  const gesture = burst.kind === kind ? burst.gesture : newGesture();
  const timer = setTimeout(() => {
    burst.kind = "";
    act({ type: "rest" });
  }, BURST);
  burst = { kind, gesture, timer };
  edit(change, gesture, true);
}

/**
 * @param {Scene} scene
 * @param {string} name
 * @param {string | number | null} value Null or nothing takes the setting away.
 */
export function setSetting(scene, name, value) {
  if (value === null || value === "") delete scene.settings[name];
  else scene.settings[name] = String(value);
}

/**
 * Exchanges these settings with those that have been put aside, so that a switch loses nothing.
 * @param {Scene} scene
 * @param {string[]} names
 */
export function swapAside(scene, names) {
  for (const name of names) {
    const own = scene.settings[name];
    setSetting(scene, name, scene.aside[name] ?? null);
    if (own === undefined) delete scene.aside[name];
    else scene.aside[name] = own;
  }
}

/** @returns {string} */
export function method() {
  return store.scene.settings.method ?? "chaos";
}
