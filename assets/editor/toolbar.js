// The bar above the picture, and the switches on it.

import { pictureSize } from "./camera.js";
import { button, download, fileStem, find } from "./dom.js";
import { act, ask, send } from "./link.js";
import { method, useMethod } from "./method-panel.js";
import { complain } from "./notices.js";
import { changed, edit, onChange, store } from "./store.js";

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
button("fit", () => act({ type: "fit" }));

/** Tells the server what to draw for. */
export function sendView() {
  send({ type: "view", size: pictureSize(), facts: store.showsFacts });
  changed();
}

/** @param {"showsHandles" | "showsFacts" | "snaps"} flag */
export function toggle(flag) {
  store[flag] = !store[flag];
  if (flag === "showsFacts") sendView();
  changed();
}

/** With no file to save to, the browser downloads the scene. */
export function save() {
  if (store.server?.output) {
    act({ type: "save" });
    return;
  }
  // It is asked for first, since a download would not say why it had failed.
  ask("scene")
    .then(() => download("scene", `${fileStem(store.scene.name)}.toml`))
    .catch(complain);
}

name.onchange = () => edit((scene) => (scene.name = name.value.trim()));
for (const choice of methods) choice.onclick = () => useMethod(choice.value);

onChange(() => {
  const { scene, server } = store;
  if (document.activeElement !== name) name.value = scene.name;
  document.title = `${scene.name || "untitled"} · Fernery`;
  find("unsaved", HTMLSpanElement).hidden = !server?.hasUnsavedEdits;
  undo.disabled = !server?.canUndo;
  redo.disabled = !server?.canRedo;
  saver.title = `${server?.output ? `Write ${server.output}` : "Download the scene"} (Ctrl+S)`;
  for (const choice of methods) choice.ariaPressed = String(choice.value === method());
  for (const [flag, control] of switches) control.ariaPressed = String(store[flag]);
});
