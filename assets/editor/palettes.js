// The swatches in the panel, and the browser of palettes.

import { card, closeChooser, offer, reason } from "./chooser.js";
import { make, update } from "./dom.js";
import { keepUpdated } from "./fields.js";
import { catalog, chosenFractal, edit, isSame } from "./store.js";

/** @import { Palette } from "./protocol.js" */

/** A swatch shows about this many of a palette's colours. */
const SWATCH_COLORS = 48;
const MOST_OWN_PALETTES = 4;

/** @type {string[][]} The last that have been used and are not built in, so that they can be chosen again. */
let ownPalettes = [];
/** The file of several that was last opened. */
let pack = { name: "", palettes: /** @type {Palette[]} */ ([]) };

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
function usePalette(colors) {
  closeChooser();
  edit((scene) => (chosenFractal(scene).palette = colors));
}

/** @returns {Palette[]} */
export function swatchPalettes() {
  const { palette } = chosenFractal();
  const known = [...catalog.palettes.map(({ colors }) => colors), ...ownPalettes];
  if (!known.some((colors) => isSame(colors, palette)))
    ownPalettes = [...ownPalettes, palette].slice(-MOST_OWN_PALETTES);
  return [...catalog.palettes, ...ownPalettes.map((colors, index) => ({ name: `from a file (${index + 1})`, colors }))];
}

/** @returns {HTMLElement} */
export function swatches() {
  const buttons = swatchPalettes().map(({ name, colors }) => {
    const swatch = make("button", { title: name, ariaLabel: `Palette ${name}`, onclick: () => usePalette(colors) });
    swatch.style.setProperty("--colors", gradientOf(colors));
    keepUpdated(() => update(swatch, { ariaPressed: String(isSame(colors, chosenFractal().palette)) }));
    return swatch;
  });
  return make("div", { className: "swatches" }, ...buttons);
}

/**
 * @param {Palette} palette
 * @returns {HTMLElement}
 */
function paletteCard({ name, colors, fault }) {
  if (fault) return Object.assign(card(name, reason(fault), null), { title: fault });
  const strip = make("span", { className: "strip" });
  strip.style.setProperty("--colors", gradientOf(colors));
  return card(name, strip, () => usePalette(colors));
}

export function browsePalettes() {
  const title = pack.name ? `${pack.palettes.length} palettes of ${pack.name}` : "Palettes";
  const builtIn = pack.name ? [make("p", {}, "Built in")] : [];
  offer(title, "palette", [...pack.palettes.map(paletteCard), ...builtIn, ...catalog.palettes.map(paletteCard)]);
}

/**
 * @param {string} name That of their file.
 * @param {Palette[]} palettes
 */
export function takePalettes(name, palettes) {
  if (palettes.length > 1) {
    pack = { name, palettes };
    browsePalettes();
  } else if (palettes[0].fault) {
    throw new Error(palettes[0].fault);
  } else {
    usePalette(palettes[0].colors);
  }
}
