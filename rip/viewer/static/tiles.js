// Fetches a pane's tiles, a few at a time and the most wanted first, and keeps the recent ones.

import { request } from "./api.js";

export const TILE_PX = 256;

const AT_ONCE = 2;
const MIN_KEPT = 300;
const RETRY_MS = 2000;

/** A whole sheet at one scale and with one look. */
export class Layer {
  constructor(query, sheet) {
    this.ppi = query.ppi;
    this.key = new URLSearchParams(query).toString();
    this.size = [0, 1].map((axis) =>
      Math.max(Math.round((sheet.size_px[axis] * this.ppi) / sheet.dpi[axis]), 1),
    );
  }

  /** The tiles that meet a rectangle of this layer's pixels, from its centre outwards. */
  tilesIn(left, top, width, height) {
    const span = (start, length, end) => {
      const first = Math.floor(Math.max(start, 0) / TILE_PX);
      const count = Math.ceil(Math.min(start + length, end) / TILE_PX) - first;
      return Array.from({ length: Math.max(count, 0) }, (_, at) => first + at);
    };
    const distance = ({ x, y }) =>
      Math.hypot((x + 0.5) * TILE_PX - left - width / 2, (y + 0.5) * TILE_PX - top - height / 2);
    return span(top, height, this.size[1])
      .flatMap((y) =>
        span(left, width, this.size[0]).map((x) => ({
          layer: this,
          x,
          y,
          key: `${this.key}&x=${x}&y=${y}`,
        })),
      )
      .sort((a, b) => distance(a) - distance(b));
  }
}

export class Tiles {
  #bitmaps = new Map(); // The least recently drawn first.
  #fetching = new Set();
  #wanted = [];
  #kept = MIN_KEPT;
  #arrived;

  /** The last tile's error, if it failed. */
  error = null;

  constructor(arrived) {
    this.#arrived = arrived;
  }

  get(key) {
    const bitmap = this.#bitmaps.get(key);
    if (bitmap) {
      this.#bitmaps.delete(key);
      this.#bitmaps.set(key, bitmap);
    }
    return bitmap;
  }

  /** The tiles in a layer that are at hand. */
  of(layer) {
    return [...this.#bitmaps.values()].filter(({ tile }) => tile.layer.key === layer.key);
  }

  /** Replace the list of what to fetch. */
  want(tiles) {
    this.#wanted = tiles.filter(({ key }) => !this.#bitmaps.has(key));
    this.#kept = Math.max(MIN_KEPT, 3 * tiles.length);
    this.#fetchMore();
  }

  #fetchMore() {
    while (this.#fetching.size < AT_ONCE && this.#wanted.length) {
      const tile = this.#wanted.shift();
      if (!this.#fetching.has(tile.key)) this.#fetch(tile);
    }
  }

  async #fetch(tile) {
    this.#fetching.add(tile.key);
    try {
      const response = await request("tile", tile.key);
      this.#bitmaps.set(
        tile.key,
        Object.assign(await createImageBitmap(await response.blob()), { tile }),
      );
      this.error = null;
    } catch (error) {
      this.error = error.refused ? error.message : null;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#fetching.delete(tile.key);
    for (const [key, bitmap] of this.#bitmaps) {
      if (this.#bitmaps.size <= this.#kept) break;
      this.#bitmaps.delete(key);
      bitmap.close();
    }
    this.#fetchMore();
    this.#arrived();
  }
}
