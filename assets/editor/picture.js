// Shows the latest picture. Until the next one comes, it is moved and stretched to follow the camera.

import { cameraOf, imageFromOffset, pictureSize, stage } from "./camera.js";
import { find } from "./dom.js";
import { compose, difference, invert } from "./geometry.js";
import { post } from "./notices.js";
import { onChange, store } from "./store.js";

/** @import { PictureHeader, Point } from "./protocol.js" */

const canvas = find("picture", HTMLCanvasElement);
const bar = find("refining", HTMLDivElement);
/** @type {{header: PictureHeader, bitmap: ImageBitmap} | null} */
let latest = null;
/** What the canvas was last painted for. */
let painted = "";

/** @param {ArrayBuffer} bytes */
export async function showPicture(bytes) {
  const length = new DataView(bytes).getUint32(0, true);
  /** @type {PictureHeader} */
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes, 4 + length)], { type: "image/png" }));
  latest?.bitmap.close();
  latest = { header, bitmap };
  painted = "";
  paint();
  bar.style.width = header.progress < 1 ? `${Math.max(100 * header.progress, 1)}%` : "0";
  post("drawing", header.warnings.join("\n") || null, "warning");
  Object.assign(canvas.dataset, {
    edit: header.edit,
    walk: header.walk,
    progress: header.progress,
    width: bitmap.width,
  });
}

function paint() {
  const context = canvas.getContext("2d");
  const { settings } = store.scene;
  if (!latest || !context || !settings.frame) return;
  const size = pictureSize();
  /** @type {Point} */
  const drawnSize = [latest.bitmap.width, latest.bitmap.height];
  const shift = difference(cameraOf(latest.header.camera, drawnSize).center, cameraOf(settings, size).center);
  const offsetFromDrawn = compose([1, 0, 0, 1, ...shift], invert(imageFromOffset(latest.header.camera, drawnSize)));
  const [a, b, c, d, e, f] = compose(imageFromOffset(settings, size), offsetFromDrawn);
  const wanted = [...size, a, b, c, d, e, f].join();
  if (wanted === painted) return;
  painted = wanted;
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  context.resetTransform();
  context.clearRect(0, 0, ...size);
  context.setTransform(a, c, b, d, e, f);
  context.drawImage(latest.bitmap, 0, 0);
}

onChange(() => {
  const { background = "black", style } = store.scene.settings;
  stage.classList.toggle("clear", background === "transparent");
  stage.style.backgroundColor = style === "mask" ? "" : background;
  paint();
});
