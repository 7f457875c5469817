// What is drawn over the sheet and is no part of it: rulers, the pixel grid and the aperture.

import { MM_PER_INCH } from "./view.js";

const RULER_PX = 20;
const LABEL_SPACING_PX = 64;
const GRID_FROM_PX = 12;
const APERTURE_MM = 1; // The width at half height of the server's window.

/** `origin` is the sheet's corner on the canvas; `spot` is where the user points, in millimetres. */
export function drawOverlay(canvas, sheet, origin, ppi, spot) {
  const context = canvas.getContext("2d");
  context.reset();
  if (!sheet) return;
  const pxPerMm = ppi / MM_PER_INCH;
  const at = spot?.map((mm, axis) => origin[axis] + mm * pxPerMm);
  const pitch = sheet.dpi.map((dpi) => ppi / dpi);
  const gridded = Math.min(...pitch) >= GRID_FROM_PX * devicePixelRatio;
  if (gridded) drawGrid(context, sheet, origin, pitch);
  if (at) {
    const radius = Math.max((APERTURE_MM / 2) * pxPerMm, 3 * devicePixelRatio);
    const corner = at.map((px, axis) => px - ((px - origin[axis]) % pitch[axis]) + 0.5);
    context.beginPath();
    if (gridded) context.rect(...corner, ...pitch);
    else context.arc(...at, radius, 0, 2 * Math.PI);
    strokeOnAnyColour(context);
  }
  for (const axis of [0, 1]) drawRuler(context, axis, origin[axis], pxPerMm, at?.[axis]);
  const side = Math.round(RULER_PX * devicePixelRatio);
  context.fillStyle = "#262626";
  context.fillRect(0, 0, side, side);
  context.fillStyle = "#a0a0a0";
  context.font = `${9 * devicePixelRatio}px system-ui, sans-serif`;
  context.textAlign = "center";
  context.fillText("mm", side / 2, side * 0.65, side);
}

function drawGrid(context, sheet, origin, pitch) {
  const size = [context.canvas.width, context.canvas.height];
  const start = origin.map((px) => Math.max(px, 0));
  const end = origin.map((px, axis) =>
    Math.min(px + sheet.size_px[axis] * pitch[axis], size[axis]),
  );
  context.fillStyle = "#80808038";
  for (const axis of [0, 1]) {
    const first =
      origin[axis] + Math.ceil((start[axis] - origin[axis]) / pitch[axis]) * pitch[axis];
    for (let px = first; px < end[axis]; px += pitch[axis]) {
      if (axis) context.fillRect(start[0], Math.round(px), end[0] - start[0], 1);
      else context.fillRect(Math.round(px), start[1], 1, end[1] - start[1]);
    }
  }
}

function strokeOnAnyColour(context) {
  for (const [colour, width] of [
    ["#00000080", 3],
    ["#ffffffe0", 1],
  ]) {
    context.strokeStyle = colour;
    context.lineWidth = width * devicePixelRatio;
    context.stroke();
  }
}

function drawRuler(context, axis, origin, pxPerMm, mark) {
  const ratio = devicePixelRatio;
  const side = Math.round(RULER_PX * ratio);
  const line = Math.round(ratio) || 1;
  const length = axis ? context.canvas.height : context.canvas.width;
  const bar = (along, from, long, deep) =>
    axis ? context.fillRect(from, along, deep, long) : context.fillRect(along, from, long, deep);

  context.fillStyle = "#262626";
  bar(0, 0, length, side);
  context.font = `${10 * ratio}px system-ui, sans-serif`;
  context.fillStyle = "#a0a0a0";
  const least = (LABEL_SPACING_PX * ratio) / pxPerMm;
  const decade = 10 ** Math.floor(Math.log10(least));
  const labelled = decade * [1, 2, 5, 10].find((times) => decade * times >= least);
  const tickPx = (labelled / 10) * pxPerMm;
  for (let tick = Math.ceil(-origin / tickPx); origin + tick * tickPx < length; tick++) {
    const px = Math.round(origin + tick * tickPx);
    const deep = Math.round((tick % 10 ? (tick % 5 ? 3 : 6) : 14) * ratio);
    bar(px, side - deep, line, deep);
    if (tick % 10) continue;
    context.save();
    if (axis) context.setTransform(0, -1, 1, 0, 11 * ratio, px - 3 * ratio);
    else context.translate(px + 4 * ratio, 11 * ratio);
    context.fillText(+((tick / 10) * labelled).toPrecision(8), 0, 0);
    context.restore();
  }
  context.fillStyle = "#6cb0ff";
  if (mark !== undefined) bar(Math.round(mark), 0, line, side);
}
