// The page that a pane shows: its state on the server, and the readings under the cursor.

import { getJson } from "./api.js";
import { MM_PER_INCH } from "./view.js";

const LOADING_POLL_MS = 80;
const IDLE_POLL_MS = 1000;
const SETTLE_MS = 120; // Pages that are only stepped past are not decoded.

export class Source {
  job = null;
  page = null;
  status = null;
  readings = null;

  #timer;
  #turn = 0;
  #openedAt = 0;
  #probing = false;
  #pixel = null;
  #changed;

  constructor(changed) {
    this.#changed = changed;
  }

  open({ job, page }) {
    if (job === this.job && page === this.page) return;
    const { pages, counted, facts } = (job === this.job && this.status) || {};
    Object.assign(this, { job, page, status: { pages, counted, facts }, readings: null });
    this.#pixel = null;
    this.close();
    const hurried = performance.now() - this.#openedAt < 3 * SETTLE_MS && pages;
    this.#openedAt = performance.now();
    if (job) this.#timer = setTimeout(() => this.#poll(this.#turn), hurried ? SETTLE_MS : 0);
  }

  close() {
    clearTimeout(this.#timer);
    this.#turn++;
  }

  get query() {
    return { job: this.job, page: this.page, version: this.status.version };
  }

  async #poll(turn) {
    const status = await getJson("page", { job: this.job, page: this.page }).catch((error) =>
      error.refused ? { error: error.message, finished: true } : null,
    );
    if (turn !== this.#turn) return;
    const delay = !status || status.finished ? IDLE_POLL_MS : LOADING_POLL_MS;
    this.#timer = setTimeout(
      () => this.#poll(turn),
      status?.finished && status.counted === false ? delay / 4 : delay,
    );
    if (!status || JSON.stringify(status) === JSON.stringify(this.status)) return;
    this.status = status;
    this.#probe();
    this.#changed();
  }

  /** The device pixel at a place in millimetres; null if that is off the sheet. */
  pixelAt(spot) {
    const sheet = this.status?.sheet;
    const pixel =
      sheet && spot?.map((mm, axis) => Math.floor((mm / MM_PER_INCH) * sheet.dpi[axis]));
    return pixel?.every((px, axis) => px >= 0 && px < sheet.size_px[axis]) ? pixel : null;
  }

  pointAt(spot) {
    this.spot = spot;
    this.#probe();
  }

  /** One request at a time; when it returns, the next is for wherever the cursor is by then. */
  async #probe() {
    if (this.#probing) return;
    const pixel = this.status.finished ? this.pixelAt(this.spot) : null;
    const query = pixel && { ...this.query, x: pixel[0], y: pixel[1] };
    const key = JSON.stringify(query);
    if (key === this.#pixel) return;
    const turn = this.#turn;
    this.#pixel = key;
    this.#probing = true;
    const readings = await (query && getJson("probe", query).catch(() => null));
    this.#probing = false;
    if (turn === this.#turn) this.readings = readings;
    this.#probe();
    this.#changed();
  }
}
