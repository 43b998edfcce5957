// Renders at any size, and shows the command that does the same.

import { ownSize, pictureSize } from "./camera.js";
import { button, download, fileStem, find, make, update } from "./dom.js";
import { NO_CONNECTION, send } from "./link.js";
import { catalog, isSame, onChange, store } from "./store.js";

/** @import { ExportNews } from "./protocol.js" */

const dialog = find("exporter", HTMLDialogElement);
const form = find("export-form", HTMLFormElement);
const width = find("export-width", HTMLInputElement);
const height = find("export-height", HTMLInputElement);
const format = find("export-format", HTMLSelectElement);
const progress = find("export-progress", HTMLProgressElement);
const outcome = find("export-outcome", HTMLSpanElement);
const link = find("export-link", HTMLAnchorElement);
const start = find("export-start", HTMLButtonElement);
const stop = button("export-stop", () => send({ type: "stop-export" }));
const opener = button("export", showExporter);

/** The width over the height. */
let aspect = 1;
/** Whether this page asked for the export that is under way. */
let isAwaited = false;
/** Until a size is typed, it follows the picture's. */
let hasTypedSize = false;
/** @type {ExportNews} */
let latest = null;

format.append(...catalog.formats.map((name) => make("option", {}, name)));

/**
 * @param {string} path
 * @returns {string} As one word that a POSIX shell leaves alone, and that is not taken for a flag.
 */
function quoted(path) {
  const word = path.startsWith("-") ? `./${path}` : path;
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function showCommand() {
  const stem = fileStem(store.scene.name);
  // Only a scene file holds all that the picture depends on.
  const output = store.server?.output?.toLowerCase().endsWith(".toml") ? store.server.output : null;
  const command = `fernery render ${quoted(output ?? `${stem}.toml`)} --size ${width.value}x${height.value} -o ${quoted(`${stem}.${format.value}`)}`;
  find("export-command", HTMLElement).textContent = command;
  const advice = find("export-advice", HTMLParagraphElement);
  if (output) {
    advice.replaceChildren(
      store.server?.isInOutput ? "This command does the same:" : "Once you save, this command does the same:",
    );
  } else {
    advice.replaceChildren(
      "With ",
      make("a", { href: "scene", download: `${stem}.toml` }, "the scene's file"),
      ", this command does the same:",
    );
  }
}

export function showExporter() {
  if (!start.disabled && !hasTypedSize) {
    [width.valueAsNumber, height.valueAsNumber] = ownSize(store.scene.settings) ?? pictureSize();
    aspect = width.valueAsNumber / height.valueAsNumber;
  }
  showCommand();
  dialog.showModal();
}

/** @param {ExportNews} news */
export function showExportNews(news) {
  latest = news;
  const isDrawing = news?.stage === "drawing";
  progress.hidden = stop.hidden = !isDrawing;
  start.disabled = isDrawing;
  link.hidden = true;
  opener.textContent = isDrawing ? `Export ${Math.floor(100 * news.progress)}%` : "Export";
  outcome.textContent = "";
  if (news?.stage === "drawing") progress.value = news.progress;
  if (news?.stage === "failed") outcome.textContent = news.reason;
  if (news?.stage === "done") {
    showDone(news);
    link.download = `${fileStem(news.document.name)}.${news.format}`;
    if (isAwaited) download(link.href, link.download);
    isAwaited = false;
  }
}

/**
 * A finished picture is on offer only while the scene is the one that it shows.
 * @param {ExportNews & {stage: "done"}} news
 */
function showDone({ document: { fractals, settings }, warnings }) {
  const isCurrent = isSame([fractals, settings], [store.scene.fractals, store.scene.settings]);
  update(link, { hidden: !isCurrent });
  update(outcome, { textContent: isCurrent ? ["Done.", ...warnings].join(" ") : "" });
}

/** If the editor still runs, it tells again how the export stands when the connection is back. */
export function loseExport() {
  const reason = "The connection was lost before the export was done.";
  showExportNews(latest?.stage === "drawing" || latest?.stage === "failed" ? { stage: "failed", reason } : null);
}

form.oninput = ({ target }) => {
  hasTypedSize ||= target === width || target === height;
  const isLocked = find("export-locked", HTMLInputElement).checked;
  if (isLocked && target === width && width.value)
    height.valueAsNumber = Math.max(1, Math.round(width.valueAsNumber / aspect));
  else if (isLocked && target === height && height.value)
    width.valueAsNumber = Math.max(1, Math.round(height.valueAsNumber * aspect));
  else if (!isLocked) aspect = width.valueAsNumber / height.valueAsNumber || aspect;
  showCommand();
};

form.onsubmit = (event) => {
  event.preventDefault();
  isAwaited = send({ type: "export", size: [width.valueAsNumber, height.valueAsNumber], format: format.value });
  if (!isAwaited) outcome.textContent = NO_CONNECTION;
};

onChange(() => {
  if (dialog.open) showCommand();
  if (latest?.stage === "done") showDone(latest);
});
