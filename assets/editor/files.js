// The gallery, and files that are chosen or dropped.

import { breed, chooseMate, openChoice } from "./breeder.js";
import { closeChooser, offer, purpose, sceneCards } from "./chooser.js";
import { button, find } from "./dom.js";
import { ask } from "./link.js";
import { complain } from "./notices.js";
import { takePalettes } from "./palettes.js";
import { catalog } from "./store.js";

/** @import { Palette, Shelf } from "./protocol.js" */

const picker = find("file", HTMLInputElement);

export function showGallery() {
  offer("Gallery", "open", sceneCards(catalog.gallery, openChoice));
}

/**
 * What is alone in its file is put to use, and a pack is offered. An open dialog says what the file is for.
 * @param {File} file
 * @returns {Promise<void>}
 */
export async function openFile(file) {
  const wanted = purpose();
  const address = `${wanted === "palette" ? "palettes" : "open"}?name=${encodeURIComponent(file.name)}`;
  /** @type {Shelf | {palettes: Palette[]}} */
  const found = await (await ask(address, file)).json();
  if ("palettes" in found) {
    takePalettes(file.name, found.palettes);
  } else if (wanted === "mate") {
    if (found.choices.length > 1) chooseMate(found);
    else await breed({ kind: "cross", shelf: found.shelf, index: 0 });
  } else if (found.choices.length > 1) {
    offer(file.name, "open", sceneCards(found, openChoice));
  } else {
    openChoice(found.shelf, 0);
  }
}

/** @param {unknown} error */
function fail(error) {
  closeChooser();
  complain(error);
}

button("open", showGallery);
button("browse", () => picker.click());

picker.onchange = () => {
  const file = picker.files?.[0];
  if (file)
    void openFile(file)
      .catch(fail)
      .finally(() => (picker.value = ""));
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
