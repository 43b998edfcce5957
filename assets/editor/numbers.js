// Numbers as the page shows them, and as a user types them.

import { ask } from "./link.js";

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
/** Such a comma may mark thousands or decimals. */
const DOUBTFUL_COMMA = /(^|[^\d.])[1-9]\d{0,2},\d{3}(?!\d)/;

/**
 * @param {number} value
 * @returns {string} With few enough digits for a small field.
 */
export function short(value) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e6)) return value.toExponential(1);
  return String(Number(size < 1 ? value.toFixed(4) : value.toPrecision(5)));
}

/**
 * @param {string} text
 * @returns {number} NaN unless it is a number, with a point or a comma, or a fraction such as 1/3.
 */
export function plainNumber(text) {
  const parts = text.split("/").map((part) => part.trim().replace("\u2212", "-").replace(",", "."));
  if (DOUBTFUL_COMMA.test(text) || parts.length > 2 || !parts.every((part) => DECIMAL.test(part))) return NaN;
  const [top, bottom = 1] = parts.map(Number);
  return Number.isFinite(top / bottom) ? top / bottom : NaN;
}

/**
 * @param {string} text
 * @returns {string} If it is a number with a decimal comma, that number with a point.
 */
export function withDecimalPoint(text) {
  return Number.isFinite(plainNumber(text)) ? text.replaceAll(",", ".") : text;
}

/**
 * Has the server work out any other number that a scene file may hold. It throws the reason if there is none.
 * @param {string} text
 * @returns {Promise<number>}
 */
export async function calculatedNumber(text) {
  if (DOUBTFUL_COMMA.test(text)) {
    throw new Error(`The comma in “${text}” could mark thousands or decimals; leave it out, or write a point.`);
  }
  return (await ask("number", { text })).json();
}
