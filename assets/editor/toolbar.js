// The bar above the picture, and the switches on it.

import { measureStage, pictureSize, stage } from "./camera.js";
import { button, find, update } from "./dom.js";
import { act, send } from "./link.js";
import { useMethod } from "./method-panel.js";
import { save, showSaver } from "./saving.js";
import { changed, edit, method, onChange, store } from "./store.js";

const name = find("name", HTMLInputElement);
const methods = [...find("methods", HTMLDivElement).querySelectorAll("button")];
const undo = button("undo", () => act({ type: "undo" }));
const redo = button("redo", () => act({ type: "redo" }));
const saver = button("save", save);
const switches = /** @type {const} */ ([
  ["showsHandles", button("show-handles", () => toggle("showsHandles"))],
  ["showsFacts", button("show-facts", () => toggle("showsFacts"))],
  ["snaps", button("snap", () => toggle("snaps"))],
]);
button("save-as", showSaver);
button("fit", () => act({ type: "fit" }));

/** Tells the server what to draw for. */
export function sendView() {
  measureStage();
  send({ type: "view", size: pictureSize(), facts: store.showsFacts });
  changed();
}

/** @param {"showsHandles" | "showsFacts" | "snaps"} flag */
export function toggle(flag) {
  store[flag] = !store[flag];
  if (flag === "showsFacts") sendView();
  changed();
}

name.onchange = () => edit((scene) => (scene.name = name.value.trim()));
name.onkeydown = ({ key }) => {
  if (key === "Escape") name.value = store.scene.name;
  if (key === "Escape" || key === "Enter") stage.focus();
};
for (const choice of methods) choice.onclick = () => useMethod(choice.value);

onChange(() => {
  const { scene, server } = store;
  if (document.activeElement !== name) update(name, { value: scene.name });
  const title = `${scene.name || "untitled"} · Fernery`;
  if (document.title !== title) document.title = title;
  update(find("unsaved", HTMLSpanElement), { textContent: server?.hasUnsavedEdits ? "Unsaved edits" : "" });
  // A button that is disabled would drop the keyboard's focus.
  if (document.activeElement === (server?.canUndo ? null : undo)) stage.focus();
  if (document.activeElement === (server?.canRedo ? null : redo)) stage.focus();
  update(undo, { disabled: !server?.canUndo });
  update(redo, { disabled: !server?.canRedo });
  update(saver, { title: `${server?.output ? `Write ${server.output}` : "Download the scene"} (Ctrl+S)` });
  for (const choice of methods) update(choice, { ariaPressed: String(choice.value === method()) });
  for (const [flag, control] of switches) update(control, { ariaPressed: String(store[flag]) });
});
