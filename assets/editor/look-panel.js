// The palette and the tone. The chaos game shows a new tone with no new walk.

import { find, make, update } from "./dom.js";
import { checkField, heading, keepUpdated, panel, row, sliderRow } from "./fields.js";
import { catalog, chosenFractal, edit, editInBurst, setSetting, store } from "./store.js";

/** @import { Tie } from "./fields.js" */
/** @import { Scene } from "./protocol.js" */

/** The places of the numbers in the setting `flame`. */
const FLAME = { gamma: 1, vibrancy: 3, highlights: 4 };
/** A swatch shows about this many of a palette's colours. */
const SWATCH_COLORS = 48;
const MOST_OWN_PALETTES = 4;

/** @type {string[][]} Those of the scenes and the files that have been opened, so that they can be chosen again. */
let ownPalettes = [];

/**
 * @param {string[]} colors
 * @returns {string} As CSS.
 */
export function gradientOf(colors) {
  const stride = Math.ceil(colors.length / SWATCH_COLORS);
  const stops = colors.length === 1 ? [colors[0], colors[0]] : colors.filter((_, index) => index % stride === 0);
  return `linear-gradient(to right, ${stops.join()})`;
}

/** @param {string[]} colors */
export function usePalette(colors) {
  edit((scene) => (chosenFractal(scene).palette = colors));
}

/** @returns {{name: string, colors: string[]}[]} */
function palettes() {
  const { palette } = chosenFractal();
  const known = [...catalog.palettes.map(({ colors }) => colors), ...ownPalettes];
  if (!known.some((colors) => colors.join() === palette.join()))
    ownPalettes = [...ownPalettes, palette].slice(-MOST_OWN_PALETTES);
  return [...catalog.palettes, ...ownPalettes.map((colors, index) => ({ name: `from a file (${index + 1})`, colors }))];
}

/** @returns {HTMLElement} */
function swatches() {
  const buttons = palettes().map(({ name, colors }) => {
    const swatch = make("button", { title: name, ariaLabel: `Palette ${name}`, onclick: () => usePalette(colors) });
    swatch.style.setProperty("--colors", gradientOf(colors));
    keepUpdated(() => update(swatch, { ariaPressed: String(colors.join() === chosenFractal().palette.join()) }));
    return swatch;
  });
  return make("div", { className: "swatches" }, ...buttons);
}

/**
 * @param {Scene} scene
 * @returns {number[] | undefined}
 */
function flameTone(scene) {
  return scene.settings.flame?.split(",").map(Number);
}

/**
 * @param {number} place
 * @returns {Tie<number>}
 */
function flameNumber(place) {
  return {
    get: (scene) => flameTone(scene)?.[place] ?? 0,
    set: (scene, value) => setSetting(scene, "flame", flameTone(scene)?.with(place, value).join() ?? null),
  };
}

/**
 * @param {string} name
 * @returns {Tie<number>}
 */
function toneNumber(name) {
  const usual = Number(catalog.settings.find((setting) => setting.name === name)?.fallback);
  return {
    get: (scene) =>
      Number(scene.settings[name] ?? (name === "gamma" ? flameTone(scene)?.[FLAME.gamma] : undefined) ?? usual),
    set: (scene, value) => setSetting(scene, name, value),
  };
}

/** @returns {HTMLElement} */
function backgroundRow() {
  const picker = make("input", { type: "color", ariaLabel: "Background" });
  picker.oninput = () => editInBurst("background", (scene) => setSetting(scene, "background", picker.value));
  keepUpdated(() => {
    const { background = "#000000" } = store.scene.settings;
    if (background !== "transparent") update(picker, { value: background });
  });
  const isClear = checkField("Transparent", {
    get: (scene) => scene.settings.background === "transparent",
    set: (scene, clear) => setSetting(scene, "background", clear ? "transparent" : picker.value),
  });
  return row("Background", picker, isClear);
}

/** @returns {HTMLElement[]} */
function build() {
  const isFlame = checkField("As a flame", {
    get: (scene) => scene.settings.flame !== undefined,
    set(scene, wanted) {
      setSetting(scene, "flame", wanted ? catalog.flameTone : null);
      for (const name of ["gamma", "exposure", "estimator_radius"]) setSetting(scene, name, null);
    },
  });
  isFlame.title = "Use flam3's tone curve in place of automatic exposure";
  const flameRows = () => [
    sliderRow("Vibrancy", flameNumber(FLAME.vibrancy), [0, 1]),
    sliderRow("Highlights", flameNumber(FLAME.highlights), [-1, 2]),
  ];
  return [
    heading("Palette"),
    swatches(),
    heading("Tone", isFlame),
    sliderRow("Exposure", toneNumber("exposure"), [1 / 16, 16]),
    sliderRow("Gamma", toneNumber("gamma"), [0.5, 6]),
    ...(store.scene.settings.flame ? flameRows() : []),
    backgroundRow(),
  ];
}

panel(
  find("look-panel", HTMLElement),
  () => [palettes().length, ownPalettes.at(-1), !store.scene.settings.flame],
  build,
);
