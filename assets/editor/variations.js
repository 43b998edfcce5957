// The controls for the chosen map's variations.

import { make } from "./dom.js";
import { numberField, row } from "./fields.js";
import { catalog, chosenMap, edit } from "./store.js";

/** @import { Scene, Variation } from "./protocol.js" */

/** A variation that joins others starts with this weight, so that the picture is still recognisable. */
const JOINING_WEIGHT = 0.3;

/**
 * @param {Variation} variation
 * @param {number} index
 * @returns {HTMLElement}
 */
function controls({ name, parameters }, index) {
  /** @type {(scene: Scene) => Variation} */
  const own = (scene) => chosenMap(scene).variations[index];
  const weight = numberField(`${name} weight`, {
    get: (scene) => own(scene).weight,
    set: (scene, value) => (own(scene).weight = value),
  });
  const remove = () => edit((scene) => chosenMap(scene).variations.splice(index, 1));
  const rows = parameters.map(([parameter, value], place) => {
    /** @type {import("./fields.js").Tie<number>} */
    const tie = {
      get: (scene) => own(scene).parameters[place][1],
      set: (scene, next) => (own(scene).parameters[place][1] = next),
    };
    return row(
      parameter,
      numberField(`${name} ${parameter}`, tie, Number.isInteger(value) && Math.abs(value) > 1 ? 1 : 0.05),
    );
  });
  const remover = make(
    "button",
    { className: "plain", ariaLabel: `Remove ${name}`, title: "Remove", onclick: remove },
    "×",
  );
  return make("div", { className: "variation" }, row(name, weight, remover), ...rows);
}

/** @param {Variation} variation */
function add(variation) {
  edit((scene) => {
    const { variations, formulas } = chosenMap(scene);
    // An affine map is one whose only variation is `linear`.
    if (variations.length + formulas.length === 0 && variation.name !== "linear")
      variations.push({ name: "linear", weight: 1 - JOINING_WEIGHT, parameters: [] });
    const isAlone = variations.length + formulas.length === 0;
    variations.push({ ...structuredClone(variation), weight: isAlone ? 1 : JOINING_WEIGHT });
  });
}

/** @returns {HTMLElement[]} */
export function variationControls() {
  const present = chosenMap().variations;
  const others = catalog.variations.filter(({ name }) => !present.some((own) => own.name === name));
  const options = ["choose one", ...others.map(({ name }) => name)].map((name) => make("option", {}, name));
  const menu = make("select", { ariaLabel: "Variation to add" }, ...options);
  // The arrow keys change a closed menu, so a choice counts only when the button is pressed.
  const onclick = () => add(others[menu.selectedIndex - 1]);
  const adder = make("button", { ariaLabel: "Add the variation", disabled: true, onclick }, "Add");
  menu.onchange = () => (adder.disabled = menu.selectedIndex === 0);
  return [row("Variations", menu, adder), ...present.map(controls)];
}
