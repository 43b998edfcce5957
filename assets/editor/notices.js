// The lines at the top of the picture. Each topic shows only its latest.

import { find, make } from "./dom.js";

const SECONDS_TO_READ = 3;
const LETTERS_A_SECOND = 15;

const board = find("notices", HTMLDivElement);
/** @type {Map<string, {text: string, element: HTMLElement}>} */
const shown = new Map();

/**
 * Shows `text` until its topic gets another, or null.
 * @param {string} topic
 * @param {string | null} text
 * @param {"news" | "warning" | "error"} tone
 * @param {Record<string, () => void>} buttons
 * @returns {HTMLElement | undefined}
 */
export function post(topic, text, tone = "news", buttons = {}) {
  const earlier = shown.get(topic);
  if (earlier?.text === text) return earlier.element;
  earlier?.element.remove();
  shown.delete(topic);
  if (!text) return undefined;
  const choices = Object.entries(buttons).map(([label, onclick]) => make("button", { onclick }, label));
  const element = make("div", { className: `notice ${tone}` }, make("span", {}, text), ...choices);
  element.dataset.topic = topic;
  board.append(element);
  shown.set(topic, { text, element });
  return element;
}

/**
 * Shows `text` for long enough to read it.
 * @param {string} text
 * @param {"news" | "warning" | "error"} tone
 */
export function tell(text, tone = "news") {
  post("passing", null);
  const element = post("passing", text, tone);
  const seconds = SECONDS_TO_READ + text.length / LETTERS_A_SECOND;
  setTimeout(() => element?.isConnected && post("passing", null), 1000 * seconds);
}

/** @param {unknown} error */
export function complain(error) {
  tell(error instanceof Error ? error.message : String(error), "error");
}
