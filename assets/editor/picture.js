// Shows the latest picture. Until the next one comes, it is moved and stretched to follow the camera.

import { cameraOf, imageFromOffset, stage, stageSize } from "./camera.js";
import { find, update } from "./dom.js";
import { compose, difference, invert } from "./geometry.js";
import { post } from "./notices.js";
import { onChange, store } from "./store.js";

/** @import { PictureHeader, Point } from "./protocol.js" */

const canvas = find("picture", HTMLCanvasElement);
const bar = find("refining", HTMLDivElement);
/** @type {{header: PictureHeader, size: Point} | null} */
let latest = null;

/** @param {ArrayBuffer} bytes */
export async function showPicture(bytes) {
  const length = new DataView(bytes).getUint32(0, true);
  /** @type {PictureHeader} */
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes, 4 + length)], { type: "image/png" }));
  const { width, height } = bitmap;
  latest = { header, size: [width, height] };
  update(canvas, { width, height });
  canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
  place();
  bar.style.width = header.progress < 1 ? `${Math.max(100 * header.progress, 1)}%` : "0";
  post("drawing", header.warnings.join("\n") || null, "warning");
  Object.assign(canvas.dataset, { edit: header.edit, walk: header.walk, progress: header.progress });
}

function place() {
  const { settings } = store.scene;
  if (!latest || !settings.frame) return;
  const { header, size } = latest;
  const shift = difference(cameraOf(header.camera, size).center, cameraOf(settings, stageSize()).center);
  const offsetFromPicture = compose([1, 0, 0, 1, ...shift], invert(imageFromOffset(header.camera, size)));
  const [a, b, c, d, e, f] = compose(imageFromOffset(settings, stageSize()), offsetFromPicture);
  canvas.style.transform = `matrix(${[a, c, b, d, e, f].join()})`;
}

onChange(() => {
  const { background = "black", style } = store.scene.settings;
  stage.classList.toggle("clear", background === "transparent");
  stage.style.backgroundColor = style === "mask" ? "" : background;
  place();
});
