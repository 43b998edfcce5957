// New flames, mutations of the present code, and its crosses with another.

import { closeChooser, offer, sceneCards } from "./chooser.js";
import { button, find, make } from "./dom.js";
import { act, ask } from "./link.js";
import { dimensionOf } from "./maps.js";
import { tell } from "./notices.js";
import { catalog, store } from "./store.js";

/** @import { BroodKind, Shelf } from "./protocol.js" */

const TITLES = { new: "New flames", mutation: "Mutations", cross: "Crosses" };
/** A seed is a part of its children's names, so it is kept short. */
const SEEDS = 1e6;

const strength = find("strength", HTMLInputElement);

/** @type {BroodKind} */
let lastKind = { kind: "mutation" };

/**
 * @param {number} shelf
 * @param {number} index
 */
export function openChoice(shelf, index) {
  act({ type: "choose", shelf, index });
  closeChooser();
}

/**
 * The dialog opens at once, so that closing it stops the work.
 * @param {BroodKind} kind
 * @returns {Promise<void>}
 */
export async function breed(kind) {
  lastKind = kind;
  /** @type {(cards: HTMLElement[]) => AbortSignal} */
  const show = (cards) => offer(TITLES[kind.kind], kind.kind === "new" ? "new" : "relative", cards);
  const signal = show([make("p", { role: "status" }, "Trying many, to keep the best…")]);
  const request = { ...kind, strength: strength.valueAsNumber, seed: Math.floor(SEEDS * Math.random()) };
  const cards = await ask("breed", request, signal)
    .then(async (response) => sceneCards(await response.json(), openChoice))
    .catch((error) => [make("p", { role: "alert" }, error.message)]);
  if (!signal.aborted) show(cards);
}

/** @param {Shelf} listing */
export function chooseMate(listing = catalog.gallery) {
  const { fractals } = store.scene;
  if (fractals.length > 1 || dimensionOf(fractals[0].maps[0]) !== 2) {
    tell("Only a scene of one planar fractal can be crossed.");
    return;
  }
  const cards = sceneCards(listing, (shelf, index) => void breed({ kind: "cross", shelf, index }));
  const possible = cards.filter((_, index) => listing.choices[index].canBeCrossed);
  const none = make("p", { role: "alert" }, "Nothing in that file is one planar fractal, as a parent must be.");
  offer("Cross with", "mate", possible.length > 0 ? possible : [none]);
}

button("new", () => breed({ kind: "new" }));
button("mutate", () => breed({ kind: "mutation" }));
button("cross", chooseMate);
button("again", () => breed(lastKind));
strength.onchange = () => breed(lastKind);
