// Where a scene comes from: the gallery, a file, or mutations of the present one.

import { button, find, make } from "./dom.js";
import { act, ask } from "./link.js";
import { usePalette } from "./look-panel.js";
import { complain } from "./notices.js";
import { catalog } from "./store.js";

/** @import { Shelf } from "./protocol.js" */

const dialog = find("chooser", HTMLDialogElement);
const choices = find("choices", HTMLDivElement);
const picker = find("file", HTMLInputElement);
const strength = find("strength", HTMLInputElement);

/**
 * @param {string} title
 * @param {Shelf} shelf
 * @param {boolean} areMutations
 */
function offer(title, { shelf, choices: offered }, areMutations) {
  find("chooser-title", HTMLHeadingElement).textContent = title;
  find("breeding", HTMLSpanElement).hidden = !areMutations;
  find("from-files", HTMLSpanElement).hidden = areMutations;
  const cards = document.createDocumentFragment();
  offered.forEach(({ name, about, isUsable }, index) => {
    const picture = isUsable
      ? make("img", { loading: "lazy", src: `thumbnail/${shelf}/${index}`, alt: "" })
      : make("span", { className: "reason" }, about);
    picture.onerror = () => picture.replaceWith(make("span", { className: "reason" }, "No preview"));
    const onclick = () => {
      act({ type: "choose", shelf, index });
      dialog.close();
    };
    const card = make("button", { title: about, ariaLabel: name, disabled: !isUsable, onclick }, picture);
    if (!areMutations) card.append(make("span", {}, name || "untitled"));
    cards.append(card);
  });
  choices.replaceChildren(cards);
  choices.scrollTop = 0;
  if (dialog.open) return;
  dialog.showModal();
  choices.querySelector("button")?.focus();
}

export function showGallery() {
  offer("Gallery", catalog.gallery, false);
}

export function showMutations() {
  const request = { strength: strength.valueAsNumber, seed: crypto.getRandomValues(new Uint32Array(1))[0] };
  ask("mutate", request)
    .then(async (response) => offer("Mutations", await response.json(), true))
    .catch(fail);
}

/**
 * A file of one code is opened, one of several is offered, and a palette is put to use.
 * @param {File} file
 * @returns {Promise<void>}
 */
export async function openFile(file) {
  /** @type {Shelf | {palette: string[]}} */
  const found = await (await ask(`open?name=${encodeURIComponent(file.name)}`, file)).json();
  if ("choices" in found && found.choices.length > 1) {
    offer(file.name, found, false);
    return;
  }
  dialog.close();
  if ("palette" in found) usePalette(found.palette);
  else act({ type: "choose", shelf: found.shelf, index: 0 });
}

/** @param {unknown} error */
function fail(error) {
  dialog.close();
  complain(error);
}

button("open", showGallery);
button("mutate", showMutations);
button("again", showMutations);
button("browse", () => picker.click());
strength.onchange = showMutations;

picker.onchange = () => {
  const file = picker.files?.[0];
  if (file)
    void openFile(file)
      .catch(fail)
      .finally(() => (picker.value = ""));
};

choices.onkeydown = (event) => {
  const columns = getComputedStyle(choices).gridTemplateColumns.split(" ").length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!step) return;
  event.preventDefault();
  const cards = [...choices.querySelectorAll("button")];
  cards[cards.findIndex((card) => card === event.target) + step]?.focus();
};

addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", (event) => {
  if (!event.relatedTarget) document.body.classList.remove("dropping");
});
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  openFile(file).catch(fail);
});
