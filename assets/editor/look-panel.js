// The palette and the tone. The chaos game shows a new tone with no new walk.

import { curveControls } from "./curves.js";
import { find, make, update } from "./dom.js";
import { checkField, fold, group, heading, keepUpdated, panel, row, sliderRow } from "./fields.js";
import { browsePalettes, swatchPalettes, swatches } from "./palettes.js";
import { catalog, editInBurst, method, setSetting, store, swapAside } from "./store.js";

/** @import { Tie } from "./fields.js" */
/** @import { Scene } from "./protocol.js" */

/** The places of the numbers in the setting `flame`. */
const FLAME = { gamma: 1, vibrancy: 3, highlights: 4 };
/** These mean one thing under a flame's tone, and another or nothing without it. */
const OF_THE_TONE = ["flame", "gamma", "exposure", "estimator_radius"];

/**
 * @param {Scene} scene
 * @returns {number[] | undefined}
 */
function flameTone(scene) {
  const { flame } = scene.settings;
  return flame === catalog.fittingTone ? undefined : flame?.split(",").map(Number);
}

/**
 * @param {number} place
 * @returns {Tie<number>}
 */
function flameNumber(place) {
  return {
    get: (scene) => flameTone(scene)?.[place] ?? 0,
    set: (scene, value) =>
      setSetting(scene, "flame", flameTone(scene)?.with(place, value).join() ?? catalog.fittingTone),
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
    const { settings, aside } = store.scene;
    const colors = (settings.background === "transparent" ? aside : settings).background ?? "#000000";
    // A gradient has several.
    update(picker, { value: colors.split(" ")[0] });
  });
  const isClear = checkField("Transparent", {
    get: (scene) => scene.settings.background === "transparent",
    set(scene, clear) {
      swapAside(scene, ["background"]);
      if (clear) setSetting(scene, "background", "transparent");
    },
  });
  return row("Background", picker, isClear);
}

/**
 * @param {Scene} scene
 * @returns {import("./protocol.js").Settings}
 */
function toneAside({ aside }) {
  return Object.fromEntries(Object.entries(aside).filter(([name]) => ["gamma", "exposure"].includes(name)));
}

/** @returns {string | null} */
function whyNoTone() {
  if (method() === "escape") return "Escape time has no tone";
  return store.scene.settings.style === "mask" ? "A mask has no tone" : null;
}

/** @returns {string | null} */
function whyNoFlameTone() {
  const { style = "color" } = store.scene.settings;
  return method() === "chaos" && style === "color" ? null : "Only the chaos game in colour has a flame's tone";
}

/** @returns {HTMLElement[]} */
function build() {
  const isFlame = checkField("As a flame", {
    get: (scene) => scene.settings.flame !== undefined,
    set(scene, wanted) {
      swapAside(scene, OF_THE_TONE);
      if (!wanted) setSetting(scene, "flame", null);
      // The server fits the curve to the present gamma and exposure.
      else if (!scene.settings.flame) Object.assign(scene.settings, toneAside(scene), { flame: catalog.fittingTone });
    },
  });
  isFlame.title = "Use flam3's tone curve in place of automatic exposure";
  const flameRows = () => [
    sliderRow("Vibrancy", flameNumber(FLAME.vibrancy), [0, 1]),
    sliderRow("Highlights", flameNumber(FLAME.highlights), [-1, 2]),
    fold("Curves", ...curveControls()),
  ];
  return [
    heading(
      "Palette",
      make("button", { title: "Browse palettes, or take one from a file (P)", onclick: browsePalettes }, "Browse"),
    ),
    swatches(),
    heading("Tone", group(whyNoFlameTone, isFlame)),
    group(
      whyNoTone,
      sliderRow("Exposure", toneNumber("exposure"), [1 / 16, 16]),
      sliderRow("Gamma", toneNumber("gamma"), [0.5, 6]),
    ),
    ...(store.scene.settings.flame ? [group(whyNoFlameTone, ...flameRows())] : []),
    backgroundRow(),
  ];
}

panel(
  find("look-panel", HTMLElement),
  () => [swatchPalettes().length, swatchPalettes().at(-1), !store.scene.settings.flame],
  build,
);
