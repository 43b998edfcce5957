// The list of maps, and the buttons above it.

import { button, find, make, onFirstClick, update } from "./dom.js";
import { keepUpdated, panel } from "./fields.js";
import { addFinalMap, addMap, copyMap, deleteMap, dimensionOf, markOf, nameOf, tintOf, toggleHidden } from "./maps.js";
import { allMaps, choose, chosenFractal, isFinal, mapAt, store } from "./store.js";

/** @import { IfsMap } from "./protocol.js" */

const list = find("map-list", HTMLDivElement);
const fractalMenu = find("fractal", HTMLSelectElement);

button("add", addMap);
button("copy", copyMap);
find("delete", HTMLButtonElement).onclick = onFirstClick(deleteMap);
const finalAdder = button("add-final", addFinalMap);

fractalMenu.onchange = () => {
  store.fractal = fractalMenu.selectedIndex;
  choose(0);
};

/**
 * @param {IfsMap} map
 * @returns {string}
 */
function kindOf(map) {
  const terms = [...map.formulas.map(({ texts }) => texts.join(", ")), ...map.variations.map(({ name }) => name)];
  return terms.join(" + ") || (dimensionOf(map) > 2 ? `affine, ${dimensionOf(map)}-D` : "affine");
}

/**
 * @param {number} index
 * @returns {HTMLElement}
 */
function line(index) {
  const name = nameOf(index).toLowerCase();
  const kind = make("span", { className: "kind" });
  const share = make("span", { className: "share" });
  const number = make("span", { className: "number" }, markOf(index));
  const chooser = make("button", { className: "choose", onclick: () => choose(index) }, number, kind, share);
  const hider = make("button", { className: "plain", onclick: () => toggleHidden(index) });
  const element = make("div", { className: "map" }, chooser, hider);
  element.style.setProperty("--tint", tintOf(index));
  keepUpdated(() => {
    const { maps } = chosenFractal();
    const map = mapAt(chosenFractal(), index);
    const total = maps.reduce((sum, { weight }) => sum + weight, 0) || 1;
    const isChosen = index === store.map;
    const percent = Number(((100 * map.weight) / total).toPrecision(2));
    const verb = map.visibility === 0 ? "Show" : "Hide";
    update(kind, { textContent: kindOf(map) });
    update(share, { textContent: isFinal(index) ? "final" : `${percent}%` });
    update(hider, { textContent: verb, ariaLabel: `${verb} ${name}` });
    update(chooser, { ariaCurrent: String(isChosen) });
    if (isChosen && !element.classList.contains("chosen")) reveal(element);
    element.classList.toggle("chosen", isChosen);
    element.classList.toggle("unplotted", map.visibility === 0);
  });
  return element;
}

/**
 * Scrolls the list alone, and not the panel round it.
 * @param {HTMLElement} element
 */
function reveal(element) {
  const own = element.getBoundingClientRect();
  const room = list.getBoundingClientRect();
  list.scrollTop += Math.min(own.top - room.top, 0) + Math.max(own.bottom - room.bottom, 0);
}

panel(
  list,
  () => allMaps(chosenFractal()).map(([index]) => index),
  () => {
    const { fractals } = store.scene;
    fractalMenu.replaceChildren(...fractals.map((_, index) => make("option", {}, `Fractal ${index + 1}`)));
    fractalMenu.selectedIndex = store.fractal;
    finalAdder.hidden = chosenFractal().finals.length > 0 || dimensionOf(chosenFractal().maps[0]) !== 2;
    fractalMenu.hidden = fractals.length === 1;
    return allMaps(chosenFractal()).map(([index]) => line(index));
  },
);
