// The controls for the chosen map's variations.

import { make, onFirstClick } from "./dom.js";
import { focusSoon, numberField, row } from "./fields.js";
import { catalog, chosenMap, edit } from "./store.js";

/** @import { IfsMap, Scene, Variation } from "./protocol.js" */

/** A term that joins others starts with this weight, so that the picture is still recognisable. */
export const JOINING_WEIGHT = 0.3;
/** An affine map that gets a variation keeps `linear` with this weight. */
const YIELDING_WEIGHT = 0.7;
/** The names of parameters that count something, or choose among cases. */
const WHOLE_PARAMETER = new RegExp(
  "^([mnpq]|power|sides|slices|petals|waves|corners|order|divisor|denominator|boxpow|axis)$|" +
    "^(even|parity|invert|inverse|filled|zero|static|cont|smooth|circumcircle|equalblur|exactcalc|adjusttolinear)$|" +
    "^(num|use_|n_of_|modus|clip_iter)|(count|iter|mode[xy]?|seed|type|_n|_only|_logscale|direct_color|spirals)$",
  "i",
);
const FINE_STEP = 0.05;

/**
 * Takes away one of a map's variations or formulas. If only the `linear` that yielded to it is left, the map is affine again.
 * @param {IfsMap} map
 * @param {unknown[]} terms
 * @param {number} index
 */
export function removeTerm(map, terms, index) {
  terms.splice(index, 1);
  const [only, ...others] = map.variations;
  const isAlone = others.length + map.formulas.length === 0;
  if (isAlone && only?.name === "linear" && only.weight === YIELDING_WEIGHT) map.variations = [];
}

/**
 * @param {string} name
 * @param {() => void} remove
 * @returns {HTMLButtonElement}
 */
export function removeButton(name, remove) {
  return make(
    "button",
    { className: "plain", ariaLabel: `Remove ${name}`, title: "Remove", onclick: onFirstClick(remove) },
    "×",
  );
}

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
  const usual = new Map(catalog.variations.find((known) => known.name === name)?.parameters);
  const rows = parameters.map(([parameter], place) => {
    /** @type {import("./fields.js").Tie<number>} */
    const tie = {
      get: (scene) => own(scene).parameters[place][1],
      set: (scene, next) => (own(scene).parameters[place][1] = next),
    };
    const isWhole = WHOLE_PARAMETER.test(parameter) && Number.isInteger(usual.get(parameter) ?? 0);
    return row(parameter, numberField(`${name} ${parameter}`, tie, isWhole ? 1 : FINE_STEP));
  });
  const remove = () => edit((scene) => removeTerm(chosenMap(scene), chosenMap(scene).variations, index));
  return make("div", { className: "variation" }, row(name, weight, removeButton(name, remove)), ...rows);
}

/** @param {Variation} variation */
function add(variation) {
  edit((scene) => {
    const { variations, formulas } = chosenMap(scene);
    // An affine map is one whose only variation is `linear`.
    if (variations.length + formulas.length === 0 && variation.name !== "linear")
      variations.push({ name: "linear", weight: YIELDING_WEIGHT, parameters: [] });
    const isAlone = variations.length + formulas.length === 0;
    variations.push({ ...structuredClone(variation), weight: isAlone ? 1 : JOINING_WEIGHT });
  });
  focusSoon(`${variation.name} weight`);
}

/**
 * @param {string} text
 * @returns {Variation[]} Those that the chosen map lacks and whose names hold it. The earlier it stands in one, the better.
 */
function matching(text) {
  const wanted = text.trim().toLowerCase();
  /** @type {(variation: Variation) => number} */
  const place = ({ name }) => name.toLowerCase().indexOf(wanted);
  const lacking = catalog.variations.filter(({ name }) => !chosenMap().variations.some((own) => own.name === name));
  return lacking.filter((variation) => place(variation) >= 0).toSorted((one, other) => place(one) - place(other));
}

/** @returns {HTMLElement[]} A field, and a list that is open while that has the focus. */
function search() {
  const list = make("div", { id: "found", role: "listbox", ariaLabel: "Variations", hidden: true, tabIndex: -1 });
  const input = make("input", {
    role: "combobox",
    ariaLabel: "Variation to add",
    ariaExpanded: "false",
    placeholder: `Search ${catalog.variations.length} to add one`,
    spellcheck: false,
    autocomplete: "off",
  });
  input.setAttribute("aria-controls", list.id);
  /** @type {Variation[]} */
  let found = [];
  let marked = 0;
  /** @type {(place: number) => void} */
  const mark = (place) => {
    marked = Math.max(Math.min(place, found.length - 1), 0);
    for (const [index, option] of [...list.children].entries()) option.ariaSelected = String(index === marked);
    input.setAttribute("aria-activedescendant", `found-${marked}`);
    list.children[marked].scrollIntoView({ block: "nearest" });
  };
  input.onfocus = input.oninput = () => {
    found = matching(input.value);
    const options = found.map((variation, index) =>
      make("div", { id: `found-${index}`, role: "option", onclick: () => add(variation) }, variation.name),
    );
    list.replaceChildren(...(found.length > 0 ? options : [make("p", { className: "hint" }, "None has that name")]));
    [list.hidden, input.ariaExpanded] = [false, "true"];
    list.scrollIntoView({ block: "nearest" });
    mark(0);
  };
  input.onblur = () => ([list.hidden, input.ariaExpanded] = [true, "false"]);
  input.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step) mark(marked + step);
    else if (event.key === "Enter" && found[marked]) add(found[marked]);
    else return;
    event.preventDefault();
  };
  // The field keeps the focus, or the list would close before the click.
  list.onmousedown = (event) => event.preventDefault();
  return [make("div", { className: "search" }, row("Variations", input), list)];
}

/** @returns {HTMLElement[]} */
export function variationControls() {
  return [...search(), ...chosenMap().variations.map(controls)];
}
