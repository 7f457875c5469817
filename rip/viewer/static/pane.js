// One job's page on show, with its job and page controls.

import { byId, clamp, element, rebuild, showValue } from "./dom.js";
import { drawOverlay } from "./overlay.js";
import { Source } from "./source.js";
import { Layer, TILE_PX, Tiles } from "./tiles.js";
import { MM_PER_INCH, changePane, lookFor, view } from "./view.js";

const ZOOM_SETTLE_MS = 90;
const STAND_IN_LAYERS = 3;
const NAVIGATOR_PX = 132;

export class Pane {
  #index;
  #redraw;
  #tiles;
  #layers = []; // Those lately shown of this page; the current one is last.
  #page = "";
  #ppi = null;
  #zoomedAt = 0;
  #origin = [0, 0];
  #drawn = "";
  #arrivals = 0;

  constructor(index, redraw) {
    this.#index = index;
    this.#redraw = redraw;
    this.#tiles = new Tiles(() => {
      this.#arrivals++;
      redraw();
    });
    this.tag = "AB"[index];
    this.source = new Source(redraw);
    this.root = byId("pane").content.firstElementChild.cloneNode(true);
    for (const part of ["stage", "picture", "overlay", "navigator"])
      this[part] = this.#part(`.${part}`);
    this.#part(".tag").textContent = this.tag;
    this.#part(".job").onchange = ({ target }) => changePane(index, { job: target.value, page: 1 });
    this.#part(".previous").onclick = () => this.turnTo(this.source.page - 1);
    this.#part(".next").onclick = () => this.turnTo(this.source.page + 1);
    this.#part(".page").onchange = ({ target }) => {
      this.turnTo(parseInt(target.value) || this.source.page);
      this.stage.focus();
    };
    // The device's pixels also change when the window moves to another display. Safari lacks them.
    const box =
      "devicePixelContentBoxSize" in ResizeObserverEntry.prototype
        ? "device-pixel-content-box"
        : "content-box";
    new ResizeObserver(([entry]) => this.#resize(entry)).observe(this.stage, { box });
  }

  #part(selector) {
    return this.root.querySelector(selector);
  }

  get sheet() {
    return this.source.status?.sheet;
  }

  turnTo(page) {
    const { pages, counted } = this.source.status;
    const last = counted || page === Infinity ? pages || 1 : 100_000;
    changePane(this.#index, { page: clamp(page, 1, last) });
  }

  /** The place on the sheet of a point, which is given in the display's pixels from the centre. */
  millimetresAt([right, down]) {
    const px = [this.picture.width / 2 + right, this.picture.height / 2 + down];
    return px.map((each, axis) => ((each - this.#origin[axis]) * MM_PER_INCH) / this.#ppi);
  }

  /** A canvas must have exactly its box's pixels, or the browser would resample the dots. */
  #resize({ contentRect }) {
    const [width, height] = [contentRect.width, contentRect.height].map((px) =>
      Math.ceil(px * devicePixelRatio),
    );
    for (const canvas of [this.picture, this.overlay]) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, {
        width: `${width / devicePixelRatio}px`,
        height: `${height / devicePixelRatio}px`,
      });
    }
    this.#drawn = "";
    this.#redraw();
  }

  render(jobs, { x, y, ppi }, spot) {
    if (this.sheet && this.#ppi !== ppi)
      this.#zoomedAt = this.#layers.length ? performance.now() : -Infinity;
    this.#ppi = ppi;
    const centre = [this.picture.width / 2, this.picture.height / 2];
    this.#origin = [x, y].map((mm, axis) => Math.round(centre[axis] - (mm * ppi) / MM_PER_INCH));
    const complete = this.#drawSheet();
    drawOverlay(this.overlay, this.sheet, this.#origin, ppi, this.source.pixelAt(spot) && spot);
    this.#showControls(jobs, complete);
  }

  #showControls(jobs, complete) {
    const { job, page, status } = this.source;
    const { pages = 0, counted, finished } = status;
    const select = this.#part(".job");
    rebuild(select, jobs, () =>
      (jobs ?? []).map(({ id, name }) => element("option", { value: id }, name)),
    );
    select.value = job;
    showValue(this.#part(".page"), page);
    this.#part(".pages").textContent = pages ? `of ${pages}${counted ? "" : "+"}` : "";
    this.#part(".previous").disabled = page <= 1;
    this.#part(".next").disabled = counted ? page >= pages : !pages;
    this.#part("header").hidden = !job;

    const progress = this.#part("progress");
    progress.hidden = !job || (finished && complete >= 1);
    progress.value = finished
      ? complete
      : this.sheet
        ? this.sheet.rows_ready / this.sheet.size_px[1]
        : 0;
    this.root.ariaBusy = !progress.hidden || !jobs;

    const error = status.error ?? this.#tiles.error;
    const waiting = jobs && !job && "There are no jobs here yet. They appear as they arrive.";
    const message = this.#part(".message");
    rebuild(message, [error, waiting], () => [error || waiting || ""]);
    message.hidden = !error && !waiting;
    message.classList.toggle("error", Boolean(error));
  }

  /** Gives the share of the visible tiles that are there. */
  #drawSheet() {
    const { sheet, picture } = this;
    const context = picture.getContext("2d");
    const page = JSON.stringify(this.source.query);
    if (page !== this.#page) [this.#page, this.#layers, this.#tiles.error] = [page, [], null];
    if (!sheet) {
      context.clearRect(0, 0, picture.width, picture.height);
      this.#tiles.want([]);
      this.navigator.hidden = true;
      this.#drawn = "";
      return 1;
    }
    const layerAt = (ppi) => new Layer({ ...this.source.query, ...lookFor(sheet), ppi }, sheet);
    const layer = layerAt(this.#ppi);
    const thumbnailPx = Math.min(NAVIGATOR_PX * devicePixelRatio, TILE_PX);
    const thumbnail = layerAt(
      Math.max((thumbnailPx * MM_PER_INCH) / Math.max(...sheet.size_mm), 1),
    );
    const [left, top] = this.#origin;
    const visible = layer.tilesIn(-left, -top, picture.width, picture.height);
    const missing = visible.filter(({ key }) => !this.#tiles.get(key));
    this.navigator.hidden =
      !view.ppi || (layer.size[0] <= picture.width && layer.size[1] <= picture.height);

    if (performance.now() - this.#zoomedAt < ZOOM_SETTLE_MS) {
      this.#tiles.want([]);
      setTimeout(this.#redraw, ZOOM_SETTLE_MS);
    } else {
      const small = this.navigator.hidden ? [] : thumbnail.tilesIn(0, 0, ...thumbnail.size);
      this.#tiles.want([...visible, ...small].filter((tile) => this.#isDecoded(tile)));
      this.#layers = [
        ...this.#layers.filter(({ key }) => key !== layer.key).slice(-STAND_IN_LAYERS),
        layer,
      ];
    }

    const drawn = `${layer.key} ${this.#origin} ${this.#arrivals}`;
    if (drawn !== this.#drawn) {
      this.#drawn = drawn;
      context.reset();
      context.fillStyle =
        view.plate !== null ? "#fff" : view.paper ? `#${view.paper}` : sheet.paper;
      context.fillRect(left, top, ...layer.size);
      const standIns = missing.length
        ? [thumbnail, ...this.#layers.filter(({ key }) => key !== layer.key)]
        : [];
      for (const each of [...standIns, layer])
        this.#drawLayer(context, each, this.#origin, this.#ppi);
      if (!this.navigator.hidden) this.#drawNavigator(thumbnail);
    }
    return 1 - missing.length / (visible.length || 1);
  }

  /** Asking for rows that are not decoded yet would only tie up a connection. */
  #isDecoded({ layer, y }) {
    const { sheet } = this;
    const bottomPx = ((y + 1) * TILE_PX * sheet.dpi[1]) / layer.ppi;
    return this.source.status.finished || (!view.model && bottomPx < sheet.rows_ready);
  }

  #drawLayer(context, layer, [left, top], ppi) {
    const scale = ppi / layer.ppi;
    const { width, height } = context.canvas;
    context.imageSmoothingEnabled = scale < 1 || layer.ppi < 2 * this.sheet.dpi[0];
    for (const bitmap of this.#tiles.of(layer)) {
      const [x, y] = [
        left + bitmap.tile.x * TILE_PX * scale,
        top + bitmap.tile.y * TILE_PX * scale,
      ];
      const [right, bottom] = [x + bitmap.width * scale, y + bitmap.height * scale].map(Math.round);
      if (x >= width || y >= height || right <= 0 || bottom <= 0) continue;
      context.drawImage(
        bitmap,
        Math.round(x),
        Math.round(y),
        right - Math.round(x),
        bottom - Math.round(y),
      );
    }
  }

  #drawNavigator(thumbnail) {
    const { navigator, picture } = this;
    const context = navigator.getContext("2d");
    [navigator.width, navigator.height] = thumbnail.size;
    navigator.style.width = `${(thumbnail.size[0] * NAVIGATOR_PX) / Math.max(...thumbnail.size)}px`;
    context.fillStyle = this.sheet.paper;
    context.fillRect(0, 0, ...thumbnail.size);
    this.#drawLayer(context, thumbnail, [0, 0], thumbnail.ppi);
    const scale = thumbnail.ppi / this.#ppi;
    const size = [picture.width, picture.height].map((px) =>
      Math.max(px * scale, 6 * devicePixelRatio),
    );
    const centre = [picture.width, picture.height].map(
      (px, axis) => (px / 2 - this.#origin[axis]) * scale,
    );
    for (const [colour, width] of [
      ["#fff", 3.5],
      ["#e8342a", 1.5],
    ]) {
      context.strokeStyle = colour;
      context.lineWidth = width * devicePixelRatio;
      context.strokeRect(centre[0] - size[0] / 2, centre[1] - size[1] / 2, ...size);
    }
  }

  /** The part of the canvas that the sheet covers: left, top, width and height. */
  get sheetBox() {
    const size = [this.picture.width, this.picture.height];
    const start = this.#origin.map((px) => Math.max(px, 0));
    const whole = new Layer({ ppi: this.#ppi }, this.sheet).size;
    const end = this.#origin.map((px, axis) => Math.min(px + whole[axis], size[axis]));
    return [...start, ...end.map((px, axis) => Math.max(px - start[axis], 1))];
  }
}
