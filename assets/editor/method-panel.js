// The settings of the chosen method, made from the library's own list.

import { find } from "./dom.js";
import { heading, panel, row, textField } from "./fields.js";
import { catalog, edit, setSetting, store } from "./store.js";

/** @import { Setting } from "./protocol.js" */

/** @type {Record<string, string>} The topic in the library's list that each method's settings have. */
const TOPICS = { chaos: "Chaos game", escape: "Escape time", feedback: "Feedback" };
const ESCAPE_STYLES = ["time", "domains"];
/** The editor keeps these within the setting `flame`. */
const IN_THE_TONE = ["brightness", "gamma_threshold", "vibrancy", "highlight_power"];
const FOR_ANY_METHOD = ["style", "supersample", "filter"];
const SOLID_COEFFICIENTS = 12;

/** @returns {string} */
export function method() {
  return store.scene.settings.method ?? "chaos";
}

/** @param {string} name */
export function useMethod(name) {
  edit((scene) => {
    setSetting(scene, "method", name === "chaos" ? null : name);
    if (name !== "escape" && ESCAPE_STYLES.includes(scene.settings.style ?? "")) setSetting(scene, "style", null);
  });
}

/**
 * @param {Setting} setting
 * @returns {HTMLElement}
 */
function settingRow({ name, help, fallback, choices }) {
  const label = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const offered = choices?.filter((choice) => method() === "escape" || !ESCAPE_STYLES.includes(choice)) ?? null;
  /** @type {import("./fields.js").Tie<string>} */
  const tie = { get: (scene) => scene.settings[name] ?? "", set: (scene, text) => setSetting(scene, name, text) };
  const element = row(label, textField(label, tie, fallback ?? "auto", offered));
  element.title = help;
  element.classList.add("wide");
  return element;
}

/** @returns {boolean} */
function hasSolid() {
  return store.scene.fractals.some(({ maps }) => maps[0].coefficients.length === SOLID_COEFFICIENTS);
}

/** @returns {HTMLElement[]} */
function build() {
  const topics = [TOPICS[method()], ...(method() === "chaos" && store.scene.settings.flame ? ["Flames"] : [])];
  const shown = catalog.settings.filter(
    ({ name, topic }) =>
      FOR_ANY_METHOD.includes(name) ||
      (name === "view" && hasSolid()) ||
      (topics.includes(topic ?? "") && !IN_THE_TONE.includes(name)),
  );
  return [heading(TOPICS[method()]), ...shown.map(settingRow)];
}

panel(find("method-panel", HTMLElement), () => [method(), !store.scene.settings.flame, hasSolid()], build);
