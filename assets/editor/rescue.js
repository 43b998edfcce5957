// Keeps unsaved work in the browser, in case `fernery edit` is ended, and offers it when the next one starts.

import { openFile } from "./files.js";
import { isConnected, isSettled } from "./link.js";
import { complain, post } from "./notices.js";
import { edit, onChange, store } from "./store.js";

/** @import { Scene, State } from "./protocol.js" */

/**
 * `text` is the scene's file as the server last had it. `later` is the scene with the edits that never arrived.
 * @typedef {{name: string, text: string, later?: Scene}} Kept
 */

const PREFIX = "unsaved ";
/** Each run of the editor has a copy of its own. This is too little of the token to be of use. */
const OWN = PREFIX + new URL(document.baseURI).pathname.slice(1, 7);

let lastText = "";
/** @type {(() => void) | null} Ends a restoring, once the server has answered. */
let restoring = null;

/**
 * Storage may be full or forbidden, and the editor works without it.
 * @param {string} key
 * @param {Kept | null} kept
 */
function write(key, kept) {
  try {
    if (kept) localStorage.setItem(key, JSON.stringify(kept));
    else localStorage.removeItem(key);
  } catch {
    // There is nowhere else to keep it.
  }
}

/**
 * @param {string} key
 * @returns {Kept | null}
 */
function read(key) {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}

/** @param {State} state */
export function keepCopy({ text, hasUnsavedEdits, document: scene }) {
  lastText = text ?? lastText;
  if (!isSettled()) return;
  if (!hasUnsavedEdits) write(OWN, null);
  else if (text !== null) write(OWN, { name: scene.name, text });
  const finish = restoring;
  restoring = null;
  finish?.();
}

onChange(() => {
  if (!isConnected() && !isSettled()) write(OWN, { name: store.scene.name, text: lastText, later: store.scene });
});

/** @param {string} key */
function offer(key) {
  const kept = read(key);
  if (!kept) return;
  const forget = () => {
    write(key, null);
    post(key, null);
  };
  const restore = async () => {
    const { origin } = store.scene;
    await openFile(new File([kept.text], "restored.toml"));
    restoring = () => {
      // If the server has refused it, the copy is still the only one.
      if (store.scene.origin === origin) return;
      if (kept.later) edit((scene) => Object.assign(scene, kept.later, { origin: scene.origin }));
      forget();
    };
  };
  post(key, `An earlier editor ended with unsaved edits to “${kept.name}”.`, "news", {
    Restore: () => void restore().catch(complain),
    Discard: forget,
  });
}

try {
  for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX) && key !== OWN) offer(key);
} catch {
  // Storage is forbidden, so nothing was kept.
}
