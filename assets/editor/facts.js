// Lays what is known over the picture: its bounds and fixed points, and the part that the scene's own size shows.

import { cameraOf, ownSize, stageFromWorld, stageSize } from "./camera.js";
import { find, shape, update } from "./dom.js";
import { apply, cornersOf } from "./geometry.js";
import { stageFromCode, tintOf } from "./maps.js";
import { short } from "./numbers.js";
import { onChange, store } from "./store.js";

/** @import { Facts, Point } from "./protocol.js" */

const CROSS = 6;
const MOST_POINTS = 200;

const layer = find("facts", SVGGElement);
const measures = find("measures", HTMLSpanElement);
const zoomLabel = find("zoom", HTMLSpanElement);

/** @returns {SVGElement[]} A veil over what a render at the scene's own size leaves out. */
function crop() {
  const { settings } = store.scene;
  const size = ownSize(settings);
  if (!size) return [];
  const [width, height] = stageSize();
  const scale = cameraOf(settings, size).pixel / cameraOf(settings, [width, height]).pixel;
  const [across, up] = size.map((side) => side * scale);
  const inner = `M${(width - across) / 2} ${(height - up) / 2} h${across} v${up} h${-across} Z`;
  const outer = `M${-across - width} ${-up - height} H${across + 2 * width} V${up + 2 * height} H${-across - width} Z`;
  return [shape("path", { class: "crop", d: `${outer} ${inner}` })];
}

/**
 * @param {Facts} facts
 * @returns {SVGElement[]}
 */
function marks({ bounds, hull, maps }) {
  const placed = stageFromWorld();
  /** @type {(kind: string, corners: Point[]) => SVGElement} */
  const polygon = (kind, corners) =>
    shape("polygon", { class: kind, points: corners.map((own) => apply(placed, own)).join(" ") });
  const crosses = (maps ?? []).slice(0, MOST_POINTS).flatMap(({ fixed_point: point }, index) => {
    if (point?.length !== 2) return [];
    const [x, y] = apply(stageFromCode(), [point[0], point[1]]);
    const d = `M${x - CROSS} ${y - CROSS} l${2 * CROSS} ${2 * CROSS} m0 ${-2 * CROSS} l${-2 * CROSS} ${2 * CROSS}`;
    return [shape("path", { class: "fixed", d, stroke: tintOf(index) })];
  });
  return [polygon("bounds", cornersOf([...bounds.x, ...bounds.y])), polygon("hull", hull ?? []), ...crosses];
}

/**
 * @param {Facts} facts
 * @returns {string}
 */
function summary({ bounds, dimension }) {
  const size = Math.max(bounds.x[1] - bounds.x[0], bounds.y[1] - bounds.y[0]);
  const [x, y] = [bounds.x, bounds.y].map((ends) =>
    ends.map((end) => short(Math.abs(end) < 1e-6 * size ? 0 : end)).join(" to "),
  );
  const about = dimension.box === null ? null : `about ${dimension.box.toFixed(2)}`;
  const figure = dimension.similarity === null ? about : `${short(dimension.similarity)} by similarity`;
  return `x ${x}, y ${y}${bounds.certified ? "" : " (estimated)"}${figure ? ` · dimension ${figure}` : ""}`;
}

onChange(() => {
  const all = store.showsFacts ? store.facts : null;
  const facts = all?.fractals?.[store.fractal] ?? all;
  layer.replaceChildren(...crop(), ...(facts ? marks(facts) : []));
  update(measures, { textContent: facts ? summary(facts) : "" });
  const { zoom } = cameraOf(store.scene.settings, stageSize());
  const factor = zoom < 1e4 ? Number(zoom.toPrecision(3)) : zoom.toExponential(1).replace("+", "");
  update(zoomLabel, { textContent: zoom === 1 ? "" : `${factor}×` });
});
