// The connection to `fernery edit`. An action is kept, through reloads too, until the server has it.

import { post, tell } from "./notices.js";

/** @import { Action, ServerMessage } from "./protocol.js" */

const FIRST_RETRY = 250;
const SLOWEST_RETRY = 4000;
/** The server's limit on a file. */
const MAX_UPLOAD_BYTES = 64 << 20;
export const NO_CONNECTION = "That needs the connection, which is lost.";
/** The actions after which only the server knows the scene. */
const SERVER_EDITS = ["undo", "redo", "fit", "choose"];

/** @type {{waiting: {number: number, action: Action}[], last: number, page: string}} */
const outbox = restored() ?? { waiting: [], last: 0, page: "" };
// A copied tab has a copy of this storage. With nothing waiting there is no need to be the same page.
if (outbox.waiting.length === 0) Object.assign(outbox, { last: 0, page: crypto.randomUUID() });

/** @type {WebSocket | null} */
let socket = null;
/** The number of the last action that was sent on this socket, and of the last that is known to have arrived. */
let sent = 0;
let arrived = 0;
let retry = FIRST_RETRY;
/** @type {((nothing: void) => void)[]} Requests that wait for the server to have every action. */
const queued = [];

/** @returns {typeof outbox | null} */
function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(document.baseURI) ?? "null");
  } catch {
    return null;
  }
}

addEventListener("pagehide", keepOutbox);

function keepOutbox() {
  try {
    sessionStorage.setItem(document.baseURI, JSON.stringify(outbox));
  } catch {
    // Storage may be full or forbidden. The actions are still in memory.
  }
}

/**
 * Connects, and connects again whenever the connection is lost.
 * @param {{opened: () => void, closed: () => void, message: (message: ServerMessage) => void, picture: (bytes: ArrayBuffer) => Promise<void>}} on
 */
export function connect(on) {
  const address = new URL(`socket?name=${outbox.page}`, document.baseURI);
  address.protocol = "ws:";
  const attempt = new WebSocket(address);
  attempt.binaryType = "arraybuffer";
  attempt.onopen = () => {
    socket = attempt;
    sent = 0;
    retry = FIRST_RETRY;
    post("link", null);
    on.opened();
    flush();
  };
  attempt.onmessage = ({ data }) => {
    if (data instanceof ArrayBuffer) {
      void on.picture(data).finally(() => send({ type: "seen" }));
      return;
    }
    /** @type {ServerMessage} */
    const message = JSON.parse(data);
    if (message.type === "state") {
      arrived = message.arrived;
      outbox.waiting = outbox.waiting.filter(({ number }) => number > arrived);
      flush();
      if (isSettled()) releaseQueued();
    }
    on.message(message);
  };
  attempt.onclose = () => {
    socket = null;
    releaseQueued();
    on.closed();
    void isRefused().then((hasEnded) => {
      const text = hasEnded
        ? "This editor has ended. Open the address that the new one printed; it offers your unsaved edits."
        : "The connection is lost. Your edits are kept in this browser, and are sent when it is back.\n" +
          `If the editor has ended, run it with --port ${location.port} to be offered them.`;
      post("link", text, "warning");
      if (!hasEnded) setTimeout(() => connect(on), retry);
      retry = Math.min(2 * retry, SLOWEST_RETRY);
    });
  };
}

function releaseQueued() {
  for (const release of queued.splice(0)) release();
}

/** @returns {Promise<boolean>} Whether another run of the editor, with another token, has the port now. */
function isRefused() {
  return fetch("catalog", { method: "HEAD", signal: AbortSignal.timeout(SLOWEST_RETRY) }).then(
    ({ status }) => status === 403,
    () => false,
  );
}

/**
 * Sends a message that need not be kept. False if there is no connection.
 * @param {object} message
 * @returns {boolean}
 */
export function send(message) {
  socket?.send(JSON.stringify(message));
  return socket !== null;
}

/** @param {Action} action */
export function act(action) {
  if (socket === null && SERVER_EDITS.includes(action.type)) {
    tell(NO_CONNECTION, "error");
    return;
  }
  const previous = outbox.waiting.at(-1);
  // Each edit holds the whole scene, so a later one of the same drag stands for an earlier one.
  const isSameDrag =
    previous?.action.type === "edit" &&
    action.type === "edit" &&
    action.gesture !== null &&
    previous.action.gesture === action.gesture;
  if (isSameDrag) outbox.waiting.pop();
  outbox.last += 1;
  outbox.waiting.push({ number: outbox.last, action });
  flush();
  if (socket === null) keepOutbox();
}

function flush() {
  for (const entry of outbox.waiting) {
    if (entry.number <= sent) continue;
    // A drag's edits wait for the last one to arrive, so that a slow connection never falls behind.
    const isDrag = entry.action.type === "edit" && entry.action.live && entry === outbox.waiting.at(-1);
    if ((isDrag && sent > arrived) || !send({ type: "action", ...entry })) return;
    sent = entry.number;
  }
}

/** @returns {boolean} Whether the server has every action. */
export function isSettled() {
  return outbox.waiting.length === 0;
}

/** @returns {boolean} Whether the server is about to replace the page's scene. */
export function awaitsScene() {
  return outbox.waiting.some(({ action }) => SERVER_EDITS.includes(action.type));
}

/** @returns {boolean} */
export function isConnected() {
  return socket !== null;
}

/**
 * Asks over HTTP, once the server has the edits so far. It throws the server's reason if that refuses.
 * @param {string} address
 * @param {Blob | object} [body] A file, or a value to send as JSON.
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export async function ask(address, body, signal) {
  if (body instanceof Blob && body.size > MAX_UPLOAD_BYTES) {
    throw new Error(`That file is past the page's limit of ${MAX_UPLOAD_BYTES >> 20} MiB; name it to “fernery edit”.`);
  }
  if (isConnected() && !isSettled()) await new Promise((release) => queued.push(release));
  const content =
    body instanceof Blob ? { body } : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  const response = await fetch(address, body && { method: "POST", signal, ...content }).catch(() => {
    throw new Error(NO_CONNECTION);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}
