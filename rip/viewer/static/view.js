// What is on show, and the address that keeps it.

import { clamp } from "./dom.js";

export const MM_PER_INCH = 25.4;
export const MAX_SLIP_MM = 5;

const ADDRESS_DELAY_MS = 200;
const PANE_KEYS = [
  ["job", "page"],
  ["job2", "page2"],
];

/**
 * `panes` holds one or two of {job, page}. `x` and `y` are the centre in millimetres, and `ppi` is
 * the display's pixels for each inch of paper, or null to fit the sheet. Inks go by their names.
 */
export const view = parse(location.hash);

const listeners = [];
let timer;

export function onChange(listener) {
  listeners.push(listener);
}

export function change(changes = {}) {
  Object.assign(view, changes);
  for (const listener of listeners) listener();
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", `#${address()}`), ADDRESS_DELAY_MS);
}

export function changePane(index, changes) {
  change({ panes: view.panes.with(index, { ...view.panes[index], ...changes }) });
}

addEventListener("hashchange", () => change(parse(location.hash)));

function parse(hash) {
  const query = new URLSearchParams(hash.slice(1));
  const number = (key, least, most) => {
    const value = parseFloat(query.get(key));
    return Number.isFinite(value) ? clamp(value, least, most) : null;
  };
  return {
    panes: PANE_KEYS.slice(0, query.has("job2") ? 2 : 1).map(([job, page]) => ({
      job: query.get(job),
      page: Math.round(number(page, 1, 100_000) ?? 1),
    })),
    x: number("x", 0, 1e6) ?? 0,
    y: number("y", 0, 1e6) ?? 0,
    ppi: number("ppi", 1, 1e6),
    off: query.getAll("off"),
    plate: query.get("plate"),
    model: query.get("model") === "1",
    slip: query.get("slip"),
    dx: number("dx", -MAX_SLIP_MM, MAX_SLIP_MM) ?? 0.1,
    dy: number("dy", -MAX_SLIP_MM, MAX_SLIP_MM) ?? 0.1,
    limit: number("limit", 0, 3200),
    paper: /^[0-9a-f]{6}$/i.test(query.get("paper")) ? query.get("paper") : null,
  };
}

function address() {
  const { panes, x, y, ppi, off, plate, model, slip, dx, dy, limit, paper } = view;
  const pairs = [
    ...panes.flatMap(({ job, page }, index) => [
      [PANE_KEYS[index][0], job],
      [PANE_KEYS[index][1], page],
    ]),
    ...(ppi ? Object.entries({ x: +x.toFixed(5), y: +y.toFixed(5), ppi }) : []),
    ...off.map((ink) => ["off", ink]),
    ...(slip === null ? [] : Object.entries({ slip, dx, dy })),
    ...Object.entries({ plate, model: model ? 1 : null, limit, paper }),
  ];
  return new URLSearchParams(pairs.filter(([, value]) => value !== null));
}

/** The part of a tile's query that says how to draw it, with inks by their places on `sheet`. */
export function lookFor(sheet) {
  const place = (name) => sheet.inks.findIndex((ink) => ink.key === name);
  const off = view.off
    .map(place)
    .filter((at) => at >= 0)
    .sort();
  const look = {};
  if (off.length) look.off = off.join(",");
  if (place(view.slip) >= 0)
    Object.assign(look, { slip: place(view.slip), dx: view.dx, dy: view.dy });
  if (view.limit !== null) look.limit = view.limit;
  if (place(view.plate) >= 0) return { ...look, plate: place(view.plate) };
  // A page that lacks the chosen plate has none of that ink.
  if (view.plate !== null) return { off: [...sheet.inks.keys()].join(","), paper: "white" };
  if (view.model) look.model = 1;
  if (view.paper) look.paper = `#${view.paper}`;
  return look;
}
