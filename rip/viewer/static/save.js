// Saves what the panes show as one PNG, without rulers or controls.

import { element } from "./dom.js";

const GAP_PX = 16;

export function savePicture(panes, name) {
  const shown = panes.filter((pane) => pane.sheet);
  if (!shown.length) return;
  const boxes = shown.map((pane) => pane.sheetBox);
  const canvas = element("canvas", {
    width: boxes.reduce((sum, box) => sum + box[2] + GAP_PX, -GAP_PX),
    height: Math.max(...boxes.map((box) => box[3])),
  });
  let x = 0;
  shown.forEach((pane, at) => {
    const [left, top, width, height] = boxes[at];
    canvas.getContext("2d").drawImage(pane.picture, left, top, width, height, x, 0, width, height);
    x += width + GAP_PX;
  });
  canvas.toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    element("a", {
      href,
      download: `${name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-/, "")}.png`,
    }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
