// The controls for the chosen map's formulas. A fault is shown under its field while it is typed.

import { make, update } from "./dom.js";
import { checkField, focusSoon, keepUpdated, numberField, row, textField } from "./fields.js";
import { ask } from "./link.js";
import { allMaps, chosenFractal, chosenMap, edit, store } from "./store.js";
import { JOINING_WEIGHT, removeButton, removeTerm } from "./variations.js";

/** @import { Formula, Scene } from "./protocol.js" */

/**
 * @param {number} index
 * @returns {string}
 */
function nameOf(index) {
  return index === 0 ? "Formula" : `Formula ${index + 1}`;
}

/**
 * @param {Scene} scene
 * @returns {Formula[]} Those of all the chosen fractal's maps. They share their constants.
 */
function allFormulas(scene) {
  return allMaps(chosenFractal(scene)).flatMap(([, { formulas }]) => formulas);
}

/**
 * @param {Scene} scene
 * @returns {Record<string, string>}
 */
function constantsOf(scene) {
  return Object.assign({}, ...allFormulas(scene).map(({ constants }) => constants));
}

/**
 * @param {string} name
 * @returns {import("./fields.js").Tie<string>}
 */
function constantTie(name) {
  return {
    get: (scene) => constantsOf(scene)[name],
    set(scene, text) {
      for (const { constants } of allFormulas(scene)) if (name in constants) constants[name] = text;
    },
  };
}

/**
 * @param {HTMLElement} owner The fields' container.
 * @param {() => Formula} typed The formula as those now have it.
 * @returns {HTMLElement}
 */
function faultLine(owner, typed) {
  const line = make("div", { className: "fault", role: "status" });
  let asked = "";
  const check = async () => {
    const formula = typed();
    const question = JSON.stringify(formula);
    if (question === asked) return;
    asked = question;
    const fault = await ask("formula", formula).then(
      (response) => response.json(),
      () => null,
    );
    if (question === asked) update(line, { textContent: fault ?? "" });
  };
  owner.oninput = check;
  keepUpdated(check);
  return line;
}

/**
 * @param {Formula} formula
 * @param {number} index
 * @returns {HTMLElement}
 */
function controls({ texts, constants }, index) {
  /** @type {(scene: Scene) => Formula} */
  const own = (scene) => chosenMap(scene).formulas[index];
  const name = nameOf(index);
  const marks = texts.length === 1 ? ["z′"] : ["x′", "y′"];
  const fields = marks.map((mark, part) => {
    /** @type {import("./fields.js").Tie<string>} */
    const tie = { get: (scene) => own(scene).texts[part], set: (scene, text) => (own(scene).texts[part] = text) };
    return textField(`${name} ${mark[0]}`, tie, "", null);
  });
  const names = Object.keys(constants);
  const values = names.map((constant) => textField(`Constant ${constant}`, constantTie(constant), "", null));
  const weight = numberField(`${name} weight`, {
    get: (scene) => own(scene).weight,
    set: (scene, value) => (own(scene).weight = value),
  });
  const isReal = checkField("In x and y", {
    get: (scene) => own(scene).texts.length === 2,
    set(scene, wanted) {
      const [first, second] = own(scene).texts;
      const real = first === "z" ? ["x", "y"] : [`re(${first})`, `im(${first})`];
      own(scene).texts = wanted ? real : [`${first},${second}` === "x,y" ? "z" : `${first} + i*(${second})`];
    },
  });
  const remove = () => edit((scene) => removeTerm(chosenMap(scene), chosenMap(scene).formulas, index));
  const lines = [...marks, ...names].map((mark, place) =>
    make("label", { className: "equation" }, `${mark} =`, [...fields, ...values][place]),
  );
  const element = make(
    "div",
    { className: "variation" },
    row(name, weight, removeButton(name.toLowerCase(), remove)),
    ...lines,
  );
  const typed = () => ({
    weight: 1,
    texts: fields.map(({ value }) => value),
    constants: Object.fromEntries(names.map((constant, place) => [constant, values[place].value])),
  });
  element.append(faultLine(element, typed), isReal);
  return element;
}

/** It starts as z, which leaves an affine map as it is. */
function add() {
  const { variations, formulas } = chosenMap();
  const weight = variations.length + formulas.length === 0 ? 1 : JOINING_WEIGHT;
  edit((scene) => chosenMap(scene).formulas.push({ texts: ["z"], weight, constants: constantsOf(store.scene) }));
  focusSoon(`${nameOf(formulas.length)} z`);
}

/** @returns {HTMLElement[]} */
export function formulaControls() {
  return [...chosenMap().formulas.map(controls), make("button", { className: "plain", onclick: add }, "Add a formula")];
}
