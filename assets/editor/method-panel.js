// The settings of the chosen method, made from the library's own list.

import { find } from "./dom.js";
import { heading, panel, row, textField } from "./fields.js";
import { withDecimalPoint } from "./numbers.js";
import { catalog, edit, method, setSetting, store } from "./store.js";

/** @import { Tie } from "./fields.js" */
/** @import { Setting } from "./protocol.js" */

/** @type {Record<string, string>} The topic in the library's list that each method's settings have. */
const TOPICS = { chaos: "Chaos game", escape: "Escape time", feedback: "Feedback" };
const ESCAPE_STYLES = ["time", "domains"];
/** The editor keeps the first four within the setting `flame`, and has rows of its own for the others. */
const ELSEWHERE = ["brightness", "gamma_threshold", "vibrancy", "highlight_power", "samples", "quality"];
const FOR_ANY_METHOD = ["style", "supersample", "filter"];

/** @param {string} name */
export function useMethod(name) {
  edit((scene) => {
    setSetting(scene, "method", name === "chaos" ? null : name);
    if (name !== "escape" && ESCAPE_STYLES.includes(scene.settings.style ?? "")) setSetting(scene, "style", null);
  });
}

/**
 * @param {string} name
 * @returns {Tie<string>}
 */
function tieOf(name) {
  return {
    get: (scene) => scene.settings[name] ?? "",
    set: (scene, text) => setSetting(scene, name, withDecimalPoint(text)),
  };
}

/**
 * @param {string} label
 * @param {string} help
 * @param {Tie<string>} tie
 * @param {string} fallback
 * @param {string[] | null} choices
 * @returns {HTMLElement}
 */
function wideRow(label, help, tie, fallback, choices) {
  const element = row(label, textField(label, tie, fallback, choices));
  element.title = help;
  element.classList.add("wide");
  return element;
}

/**
 * @param {Setting} setting
 * @returns {HTMLElement}
 */
function settingRow({ name, label, help, fallback, choices }) {
  const offered = choices?.filter((choice) => method() === "escape" || !ESCAPE_STYLES.includes(choice)) ?? null;
  return wideRow(label, help, tieOf(name), fallback ?? "auto", offered);
}

/** @returns {HTMLElement[]} The total is shown only where the scene has one, which then overrides the other. */
function sampleRows() {
  /** @type {Tie<string>} */
  const tie = {
    get: (scene) => scene.settings.quality ?? "",
    set(scene, text) {
      tieOf("quality").set(scene, text);
      setSetting(scene, "samples", null);
    },
  };
  const each = wideRow("Samples a pixel", "More give less noise", tie, String(catalog.usualQuality), null);
  const all = wideRow("Samples in all", "It overrides those for each pixel", tieOf("samples"), "", null);
  return store.scene.settings.samples ? [each, all] : [each];
}

/** @returns {HTMLElement[]} */
function build() {
  const topics = [TOPICS[method()], ...(method() === "chaos" && store.scene.settings.flame ? ["Flames"] : [])];
  const shown = catalog.settings.filter(
    ({ name, topic }) => FOR_ANY_METHOD.includes(name) || (topics.includes(topic ?? "") && !ELSEWHERE.includes(name)),
  );
  return [heading(TOPICS[method()]), ...(method() === "chaos" ? sampleRows() : []), ...shown.map(settingRow)];
}

panel(
  find("method-panel", HTMLElement),
  () => [method(), !store.scene.settings.flame, !store.scene.settings.samples],
  build,
);
