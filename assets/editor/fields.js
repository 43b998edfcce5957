// Controls that are tied to the scene. A panel is built again only when its shape changes, so that focus stays put.

import { stage } from "./camera.js";
import { make, update } from "./dom.js";
import { complain } from "./notices.js";
import { calculatedNumber, plainNumber, short } from "./numbers.js";
import { edit, editInBurst, editorOfChoice, onChange, store } from "./store.js";

/** @import { Scene } from "./protocol.js" */

/**
 * One value of the scene.
 * @template Value
 * @typedef {{get: (scene: Scene) => Value, set: (scene: Scene, value: Value) => void}} Tie
 */

/** @type {(() => void)[]} What brings each control of the panel that is being built up to date. */
let updates = [];
/** @type {string | null} The label of a control that is about to be built, and is to have the focus. */
let wantsFocus = null;
/** @type {Promise<unknown>} */
let calculation = Promise.resolve();

/** @returns {Promise<unknown>} Ends once the expression that was last typed is in the scene, or has been refused. */
export function lastCalculation() {
  return calculation;
}

/**
 * Keeps `container` filled by `build`, which is called whenever `shapeOf` gives something new.
 * @param {HTMLElement} container
 * @param {() => unknown} shapeOf
 * @param {() => Node[]} build
 */
export function panel(container, shapeOf, build) {
  let built = "";
  /** @type {typeof updates} */
  let own = [];
  onChange(() => {
    const wanted = JSON.stringify([store.scene.origin, store.fractal, shapeOf()]);
    const isNew = wanted !== built;
    const refocus = isNew ? focusKeeper(container) : null;
    if (isNew) {
      built = wanted;
      own = updates = [];
      container.replaceChildren(...build());
    }
    for (const refresh of own) refresh();
    refocus?.();
  });
}

/**
 * @param {HTMLElement} container
 * @returns {() => void} Puts the focus where it now is, or as near as can be, once the container has new controls.
 */
function focusKeeper(container) {
  const controls = () => [...container.querySelectorAll("button, input, select, summary")];
  const place = controls().findIndex((control) => control === document.activeElement);
  const label = controls()[place]?.ariaLabel;
  return () => {
    const labelled = (/** @type {string | null} */ name) => controls().find((own) => name && own.ariaLabel === name);
    const wanted = labelled(wantsFocus);
    if (wanted instanceof HTMLElement) {
      wantsFocus = null;
      wanted.focus();
    } else if (place >= 0) {
      const next = labelled(label) ?? controls()[place] ?? controls().at(-1);
      if (next instanceof HTMLElement) next.focus({ preventScroll: true });
      if (document.activeElement !== next) stage.focus();
    }
  };
}

/** @param {string} label That of a control which an edit has just brought about. */
export function focusSoon(label) {
  wantsFocus = label;
}

/** @param {() => void} refresh */
export function keepUpdated(refresh) {
  updates.push(refresh);
}

/**
 * A field for typing a number. The arrow keys step it.
 * @param {string} label
 * @param {Tie<number>} tie
 * @param {number} step
 * @returns {HTMLInputElement}
 */
export function numberField(label, tie, step = 0.01) {
  const input = make("input", { inputMode: "decimal", ariaLabel: label, spellcheck: false, autocomplete: "off" });
  let isTyping = false;
  const show = () => {
    if (isTyping) return;
    const value = tie.get(store.scene);
    update(input, { value: short(value), title: `${label}: ${value}`, ariaInvalid: null });
  };
  /** @type {(text: string, error: Error) => void} The text stays for correcting, unless the user has moved on. */
  const refuse = (text, error) => {
    complain(`${label}: ${error.message}`);
    if (isTyping) return;
    isTyping = document.activeElement === input;
    if (isTyping) update(input, { value: text, ariaInvalid: "true" });
    show();
  };
  input.onfocus = () => input.select();
  input.oninput = () => {
    isTyping = true;
    input.ariaInvalid = null;
  };
  input.onchange = () => {
    if (!isTyping) return;
    const text = input.value;
    const editLater = editorOfChoice();
    /** @type {(value: number) => void} */
    const accept = (value) => {
      editLater((scene) => tie.set(scene, value));
      show();
    };
    isTyping = false;
    if (Number.isFinite(plainNumber(text))) accept(plainNumber(text));
    else if (text.trim() === "") show();
    else calculation = calculatedNumber(text).then(accept, (error) => refuse(text, error));
  };
  input.onblur = input.onchange;
  input.onkeydown = (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (sign) {
      event.preventDefault();
      const value =
        (isTyping ? plainNumber(input.value) : tie.get(store.scene)) + sign * step * (event.shiftKey ? 10 : 1);
      isTyping = false;
      if (Number.isFinite(value)) editInBurst(label, (scene) => tie.set(scene, Number(value.toPrecision(12))));
    } else if (event.key === "Escape") {
      isTyping = false;
      show();
    }
  };
  keepUpdated(show);
  return input;
}

/**
 * A row with a slider and a field.
 * @param {string} label
 * @param {Tie<number>} tie
 * @param {[number, number]} range That of the slider. One that starts above 0 is in equal ratios.
 * @param {number} [step] That of the field.
 * @returns {HTMLElement}
 */
export function sliderRow(label, tie, [least, most], step) {
  const isByRatio = least > 0;
  /** @type {(value: number) => number} */
  const scaled = (value) => (isByRatio ? Math.log(Math.max(value, least)) : value);
  const slider = make("input", { type: "range", min: "0", max: "1", step: "0.005", ariaLabel: `${label} slider` });
  slider.oninput = () => {
    const place = scaled(least) + slider.valueAsNumber * (scaled(most) - scaled(least));
    editInBurst(label, (scene) => tie.set(scene, Number((isByRatio ? Math.exp(place) : place).toPrecision(3))));
  };
  keepUpdated(() => {
    const place = (scaled(tie.get(store.scene)) - scaled(least)) / (scaled(most) - scaled(least));
    // The value has been rounded, and to follow that would make the slider stick.
    if (slider.ariaValueText === null || Math.abs(place - slider.valueAsNumber) > 0.006) slider.valueAsNumber = place;
    update(slider, { ariaValueText: short(tie.get(store.scene)) });
  });
  return row(label, slider, numberField(label, tie, step));
}

/**
 * @param {string} label
 * @param {Tie<boolean>} tie
 * @returns {HTMLLabelElement}
 */
export function checkField(label, tie) {
  const box = make("input", { type: "checkbox" });
  box.onchange = () => edit((scene) => tie.set(scene, box.checked));
  keepUpdated(() => update(box, { checked: tie.get(store.scene) }));
  return make("label", { className: "check" }, box, label);
}

/**
 * A field for text, or a menu if there are `choices`. Nothing in it stands for the `fallback`.
 * @param {string} label
 * @param {Tie<string>} tie
 * @param {string} fallback
 * @param {string[] | null} choices
 * @returns {HTMLInputElement | HTMLSelectElement}
 */
export function textField(label, tie, fallback, choices) {
  const options = choices?.map((name) => make("option", { value: name === fallback ? "" : name }, name));
  const control = options
    ? make("select", {}, ...options)
    : make("input", { placeholder: fallback, spellcheck: false });
  control.ariaLabel = label;
  control.onchange = () => edit((scene) => tie.set(scene, control.value.trim()));
  /** @type {string | null} */
  let shown = null;
  keepUpdated(() => {
    const value = tie.get(store.scene);
    if (value !== shown) control.value = options && value === fallback ? "" : value;
    shown = value;
  });
  return control;
}

/**
 * @param {string} label
 * @param {Node[]} controls
 * @returns {HTMLElement}
 */
export function row(label, ...controls) {
  return make("div", { className: "row" }, make("span", {}, label), ...controls);
}

/**
 * @param {string} title
 * @param {Node[]} controls
 * @returns {HTMLElement}
 */
export function heading(title, ...controls) {
  return make("div", { className: "heading" }, make("h2", {}, title), ...controls);
}

/**
 * @param {() => string | null} whyIdle Why they would do nothing now, if that is so. They are then disabled.
 * @param {Node[]} controls
 * @returns {HTMLElement}
 */
export function group(whyIdle, ...controls) {
  const element = make("fieldset", {}, ...controls);
  keepUpdated(() => update(element, { disabled: whyIdle() !== null, title: whyIdle() ?? "" }));
  return element;
}

/** @type {Set<string>} */
const unfolded = new Set();

/**
 * Controls that are seldom needed. They stay open, or shut, when the panel is built again.
 * @param {string} title
 * @param {Node[]} controls
 * @returns {HTMLElement}
 */
export function fold(title, ...controls) {
  const details = make("details", { open: unfolded.has(title) }, make("summary", {}, title), ...controls);
  details.ontoggle = () => (details.open ? unfolded.add(title) : unfolded.delete(title));
  return details;
}
