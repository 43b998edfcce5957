// Save, its question before it replaces other work, and Save As, which downloads.

import { button, download, fileStem, find } from "./dom.js";
import { lastCalculation } from "./fields.js";
import { act, ask } from "./link.js";
import { complain, tell } from "./notices.js";
import { store } from "./store.js";

/** The browser needs a moment to take a file from the page's memory. */
const KEEP_MILLISECONDS = 60_000;

const dialog = find("saver", HTMLDialogElement);
const question = find("question", HTMLDialogElement);
const name = find("save-name", HTMLInputElement);
const format = find("save-format", HTMLSelectElement);
const outcome = find("save-outcome", HTMLSpanElement);

/**
 * @param {string} file Its extension picks the format.
 * @returns {Promise<void>}
 */
async function downloadAs(file) {
  /** @type {{text: string, warnings: string[]}} */
  const { text, warnings } = await (await ask("save-as", { name: file })).json();
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  download(address, file);
  setTimeout(() => URL.revokeObjectURL(address), KEEP_MILLISECONDS);
  // What a format has left out is still unsaved.
  if (warnings.length === 0) act({ type: "downloaded" });
  tell([`Downloaded ${file}`, ...warnings].join("\n"));
}

/**
 * With no file to save to, the browser downloads the scene.
 * @returns {Promise<void>}
 */
export async function save() {
  await lastCalculation();
  if (store.server?.output) act({ type: "save", replaces: false });
  else downloadAs(`${fileStem(store.scene.name)}.toml`).catch(complain);
}

export function showSaver() {
  name.value = fileStem(store.scene.name);
  outcome.textContent = "";
  if (!dialog.open) dialog.showModal();
  name.select();
}

/** @param {string} text */
export function askToReplace(text) {
  find("question-text", HTMLParagraphElement).textContent = text;
  if (!question.open) question.showModal();
}

/** @returns {string | undefined} The format that the typed name ends in. */
function typedFormat() {
  return [...format.options]
    .map(({ value }) => value)
    .find((own) => name.value.trim().toLowerCase().endsWith(`.${own}`));
}

button("replace", () => act({ type: "save", replaces: true }));
button("keep-both", () => {
  question.close();
  showSaver();
});

name.oninput = () => (format.value = typedFormat() ?? format.value);
find("save-form", HTMLFormElement).onsubmit = (event) => {
  event.preventDefault();
  const typed = name.value.trim();
  const stem = typedFormat() ? typed.slice(0, typed.lastIndexOf(".")) : typed;
  downloadAs(`${stem || "fractal"}.${format.value}`).then(
    () => dialog.close(),
    (error) => (outcome.textContent = error.message),
  );
};
