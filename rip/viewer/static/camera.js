// Pans and zooms all the panes together.

import { clamp } from "./dom.js";
import { MM_PER_INCH, change, view } from "./view.js";

// From 200 % up the steps are whole numbers, so that all device pixels are drawn the same size.
const STEPS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const ZOOMS = [...Array.from({ length: 24 }, (_, at) => 2 ** (at / 2 - 12)), ...STEPS];
const FIT_MARGIN_PX = 40;

export class Camera {
  constructor(panes) {
    this.panes = panes;
  }

  get #shown() {
    return this.panes.filter((pane) => pane.sheet);
  }

  /** The resolution that a zoom of 100 % shows pixel for pixel. */
  get dpi() {
    return this.#shown.length ? Math.max(...this.#shown[0].sheet.dpi) : 600;
  }

  get #extentMm() {
    return [0, 1].map((axis) =>
      Math.max(1e-3, ...this.#shown.map((pane) => pane.sheet.size_mm[axis])),
    );
  }

  get #fit() {
    const [width, height] = this.#extentMm;
    const { picture } = this.panes[0];
    const room = (side) => Math.max(side - 2 * FIT_MARGIN_PX * devicePixelRatio, 32);
    const ppi = MM_PER_INCH * Math.min(room(picture.width) / width, room(picture.height) / height);
    return {
      x: width / 2,
      y: height / 2,
      ppi: clamp(+ppi.toPrecision(4), 1, this.dpi * STEPS.at(-1)),
    };
  }

  /** The centre in millimetres, and the scale. */
  get place() {
    return view.ppi ? view : this.#fit;
  }

  get zoom() {
    return this.place.ppi / this.dpi;
  }

  fit() {
    change({ ppi: null });
  }

  centreOn(x, y, ppi = this.place.ppi) {
    const [width, height] = this.#extentMm;
    if (this.#shown.length) change({ x: clamp(x, 0, width), y: clamp(y, 0, height), ppi });
  }

  /** Move the sheet by so many pixels of the display. */
  pan(right, down) {
    const { x, y, ppi } = this.place;
    this.centreOn(x - (right * MM_PER_INCH) / ppi, y - (down * MM_PER_INCH) / ppi);
  }

  /** Zoom about a point, which is given in the display's pixels from the pane's centre. */
  zoomTo(zoom, [right, down] = [0, 0]) {
    const { x, y, ppi } = this.place;
    const least = Math.max(Math.min(this.#fit.ppi / 2, this.dpi), 1);
    const next = +clamp(zoom * this.dpi, least, this.dpi * STEPS.at(-1)).toPrecision(9);
    const shift = MM_PER_INCH / ppi - MM_PER_INCH / next;
    this.centreOn(x + right * shift, y + down * shift, next);
  }

  step(direction, about) {
    const next =
      direction > 0
        ? ZOOMS.find((zoom) => zoom > this.zoom * 1.05)
        : ZOOMS.findLast((zoom) => zoom < this.zoom / 1.05);
    if (next) this.zoomTo(next, about);
  }
}
