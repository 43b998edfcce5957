// Keeps unsaved work in the browser, in case `fernery edit` is ended, and offers it when the next one starts.

import { openFile } from "./chooser.js";
import { complain, post } from "./notices.js";

/** @import { State } from "./protocol.js" */

/** @typedef {{session: string, name: string, text: string}} Kept */

const OWN = "unsaved";
const EARLIER = "unsaved before";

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

/** Tells this run of the editor from others, and is too little of the token to be of use. */
const session = new URL(document.baseURI).pathname.slice(1, 7);

/** @param {State} state */
export function keepCopy({ text, hasUnsavedEdits, document: scene }) {
  if (!hasUnsavedEdits) write(OWN, null);
  else if (text !== null) write(OWN, { session, name: scene.name, text });
}

const last = read(OWN);
if (last && last.session !== session) write(EARLIER, last);

const earlier = read(EARLIER);
if (earlier) {
  const forget = () => {
    write(EARLIER, null);
    post("rescue", null);
  };
  const restore = () => void openFile(new File([earlier.text], "restored.toml")).then(forget, complain);
  post("rescue", `An earlier editor ended with unsaved edits to “${earlier.name}”.`, "news", {
    Restore: restore,
    Discard: forget,
  });
}
