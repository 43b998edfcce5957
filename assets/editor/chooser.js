// The dialog of cards, in which a scene, a mate or a palette is chosen.

import { find, make } from "./dom.js";

/** @import { Shelf } from "./protocol.js" */
/** @typedef {"open" | "mate" | "palette" | "new" | "relative"} Purpose */

/** @type {Partial<Record<Purpose, string>>} For those that a file can serve. */
const FILE_HINTS = {
  open: "Or drop a code or a palette anywhere.",
  mate: "Or drop the other parent here.",
  palette: "Or drop a photograph, or a pack.",
};

const dialog = find("chooser", HTMLDialogElement);
const choices = find("choices", HTMLDivElement);
const search = find("choice-search", HTMLInputElement);

/** @type {Purpose} */
let shownFor = "open";
let showing = new AbortController();

/** @returns {Purpose} */
export function purpose() {
  return dialog.open ? shownFor : "open";
}

/**
 * @param {string} title
 * @param {Purpose} wanted
 * @param {HTMLElement[]} cards
 * @returns {AbortSignal} It ends when the dialog is closed, or shows something else.
 */
export function offer(title, wanted, cards) {
  showing.abort();
  showing = new AbortController();
  shownFor = wanted;
  const fileHint = FILE_HINTS[wanted];
  find("chooser-title", HTMLHeadingElement).textContent = title;
  find("file-hint", HTMLSpanElement).textContent = fileHint ?? "";
  find("from-files", HTMLSpanElement).hidden = !fileHint;
  find("breeding", HTMLSpanElement).hidden = Boolean(fileHint);
  find("straying", HTMLLabelElement).hidden = wanted !== "relative";
  search.value = "";
  choices.className = wanted;
  choices.replaceChildren();
  for (const card of cards) choices.append(card);
  choices.scrollTop = 0;
  const keepsFocus = dialog.open && document.activeElement?.matches("#again, #strength");
  if (!dialog.open) dialog.showModal();
  if (!keepsFocus) (choices.querySelector("button") ?? choices).focus();
  return showing.signal;
}

export function closeChooser() {
  showing.abort();
  dialog.close();
}

/**
 * @param {string} name
 * @param {HTMLElement} picture
 * @param {(() => void) | null} onclick Without one, it cannot be chosen.
 * @returns {HTMLButtonElement}
 */
export function card(name, picture, onclick) {
  const caption = make("span", { className: "caption" }, name || "untitled");
  return make("button", { ariaLabel: name, disabled: !onclick, onclick }, picture, caption);
}

/**
 * @param {string} text
 * @returns {HTMLElement} What a card has in place of a picture.
 */
export function reason(text) {
  return make("span", { className: "reason" }, text);
}

/**
 * @param {Shelf} listing
 * @param {(shelf: number, index: number) => void} take
 * @returns {HTMLButtonElement[]}
 */
export function sceneCards({ shelf, choices: offered }, take) {
  return offered.map(({ name, about, isUsable }, index) => {
    const picture = isUsable
      ? make("img", { loading: "lazy", src: `thumbnail/${shelf}/${index}`, alt: "" })
      : reason(about);
    picture.onerror = () => picture.replaceWith(reason("No preview"));
    return Object.assign(card(name, picture, isUsable ? () => take(shelf, index) : null), { title: about });
  });
}

dialog.oncancel = () => showing.abort();
dialog.onclose = () => dialog.open || showing.abort();

search.oninput = () => {
  const wanted = search.value.trim().toLowerCase();
  for (const own of choices.querySelectorAll("button")) own.hidden = !own.ariaLabel?.toLowerCase().includes(wanted);
};

choices.onkeydown = (event) => {
  const columns = getComputedStyle(choices).gridTemplateColumns.split(" ").length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!step) return;
  event.preventDefault();
  const cards = [...choices.querySelectorAll("button")].filter(({ hidden, disabled }) => !hidden && !disabled);
  cards[cards.findIndex((own) => own === event.target) + step]?.focus();
};
