// The panel on the right: the inks and their readings, the checks, ink usage and the job's facts.

import { byId, clamp, element, rebuild, showValue } from "./dom.js";
import { MAX_SLIP_MM, change, view } from "./view.js";

const USUAL_LIMIT_PERCENT = 300;

let panes = [];
let typedLimit = null;

const percent = (value, digits = 1) => `${value.toFixed(digits)} %`;
const cell = (className, ...children) => element("td", { className }, ...children);
const heading = (pane, text) =>
  element("h2", {}, element("span", { className: "tag" }, pane.tag), text);
const head = (...names) =>
  element("thead", {}, element("tr", {}, ...names.map((name) => element("th", {}, name))));
const sheets = () => panes.map((pane) => pane.sheet).filter(Boolean);
const limit = () =>
  view.limit ?? typedLimit ?? sheets()[0]?.ink_limit_percent ?? USUAL_LIMIT_PERCENT;

/** Each ink of any pane once, as a map from its key to its name. */
const allInks = () =>
  new Map(sheets().flatMap(({ inks }) => inks.map(({ key, name }) => [key, name])));

export function toggleLimit() {
  typedLimit = view.limit ?? typedLimit;
  change({ limit: view.limit === null ? limit() : null });
}

export function nextPlate() {
  const keys = [...allInks().keys()];
  change({ plate: keys[keys.indexOf(view.plate) + 1] ?? null });
}

byId("limit-on").onchange = toggleLimit;
byId("limit").oninput = ({ target }) =>
  target.value && change({ limit: clamp(target.valueAsNumber, 0, 3200) });
byId("slip").onchange = ({ target }) =>
  change({ slip: target.selectedIndex ? target.value : null });
for (const axis of "xy") {
  byId(`slip-${axis}`).oninput = ({ target }) =>
    target.value &&
    change({ [`d${axis}`]: clamp(target.valueAsNumber, -MAX_SLIP_MM, MAX_SLIP_MM) });
}
byId("paper").onchange = ({ target }) => change({ paper: target.value.slice(1) });
byId("paper-reset").onclick = () => change({ paper: null });

export function renderInspector(shown) {
  panes = shown;
  // While the next page is on its way, the last one's tables stay, so that nothing jumps.
  if (panes.some(({ sheet, source }) => !sheet && source.job && !source.status.finished)) return;
  const loaded = panes.filter((pane) => pane.sheet);
  const inks = loaded.map(({ tag, sheet }) => [
    tag,
    sheet.inks.map(({ key, colour }) => [key, colour]),
  ]);
  rebuild(byId("separations"), inks, () => loaded.map(separations));
  loaded.forEach((pane, at) => showReadings(byId("separations").children[at], pane));
  rebuild(
    byId("facts"),
    loaded.map(({ source }) => source.status),
    () => [...loaded.map(usage), ...loaded.map(facts)],
  );

  byId("limit-on").checked = view.limit !== null;
  showValue(byId("limit"), limit());
  rebuild(byId("slip"), [...allInks()], () => [
    element("option", {}, "No ink"),
    ...[...allInks()].map(([key, name]) => element("option", { value: key }, name)),
  ]);
  byId("slip").selectedIndex = [...allInks().keys()].indexOf(view.slip) + 1;
  byId("slip-by").hidden = view.slip === null;
  showValue(byId("slip-x"), view.dx);
  showValue(byId("slip-y"), view.dy);
  showValue(byId("paper"), view.paper ? `#${view.paper}` : (sheets()[0]?.paper ?? "#ffffff"));
  byId("paper-reset").hidden = !view.paper;
}

function label(tag, { name, colour }, ...controls) {
  const swatch = element("span", { className: "swatch", style: { background: colour } });
  const text = element("bdi", { className: "name" }, name);
  return element(tag, { className: "ink", title: name }, ...controls, swatch, text);
}

function separations(pane) {
  const rows = pane.sheet.inks.map((ink) => {
    const toggle = ({ target }) => {
      const others = view.off.filter((key) => key !== ink.key);
      change({ off: target.checked ? others : [...others, ink.key], plate: null });
    };
    const solo = element(
      "button",
      {
        className: "solo",
        title: "This plate alone, in black (P)",
        ariaLabel: `${ink.name} plate in black`,
        onclick: () => change({ plate: view.plate === ink.key ? null : ink.key }),
      },
      "◐",
    );
    const box = element("input", { type: "checkbox", onchange: toggle });
    return element(
      "tr",
      {},
      cell("", label("label", ink, box)),
      cell("coverage"),
      cell("screen"),
      cell("", solo),
    );
  });
  const total = element("tr", {}, cell("", "Total"), cell("total"), cell(""), cell(""));
  const table = [
    head("Ink", "Coverage", "Screen", "Plate"),
    element("tbody", {}, ...rows),
    element("tfoot", {}, total),
  ];
  return element(
    "section",
    {},
    heading(pane, "Separations"),
    element("table", { className: "inks" }, ...table),
  );
}

function showReadings(section, { sheet, source: { readings } }) {
  let total = 0;
  section.querySelectorAll("tbody tr").forEach((row, at) => {
    const { key } = sheet.inks[at];
    const reading = readings?.[at];
    const on = !view.off.includes(key);
    total += on && reading ? reading.coverage_percent : 0;
    row.classList.toggle("off", view.plate === null ? !on : view.plate !== key);
    row.querySelector("input").checked = on;
    row.querySelector(".solo").ariaPressed = view.plate === key;
    row.querySelector(".coverage").textContent = reading ? percent(reading.coverage_percent) : "–";
    row.querySelector(".screen").textContent = !reading?.screened
      ? ""
      : reading.ruling_lpi
        ? `${reading.ruling_lpi.toFixed(0)} lpi  ${+reading.angle_deg.toFixed(1)}°`
        : "no ruling";
  });
  const sum = section.querySelector(".total");
  sum.textContent = readings ? percent(total) : "–";
  sum.classList.toggle("over", view.limit !== null && total > view.limit);
}

function usage(pane) {
  const rows = pane.sheet.inks.map((ink) => {
    const known = ink.usage_percent !== null;
    const bar = element(
      "div",
      { className: "bar" },
      element("div", { style: { width: `${ink.usage_percent ?? 0}%` } }),
    );
    const figures = known
      ? [percent(ink.usage_percent), `${ink.area_cm2.toFixed(ink.area_cm2 < 100 ? 1 : 0)} cm²`]
      : ["–", "–"];
    return element(
      "tr",
      {},
      cell("", label("span", ink)),
      cell("", bar),
      ...figures.map((text) => cell("", text)),
    );
  });
  const table = element(
    "table",
    { className: "usage" },
    head("Ink", "", "Of sheet", "Area"),
    element("tbody", {}, ...rows),
  );
  return element("section", {}, heading(pane, "Ink usage"), table);
}

function facts(pane) {
  const { sheet, facts: job } = pane.source.status;
  const [width, height] = sheet.size_mm.map((mm) => +mm.toFixed(1));
  const rows = {
    Title: job.title,
    User: job.user,
    Profile: sheet.profile,
    Screen: job.screen,
    Language: job.language,
    Sheet: `${sheet.media ? `${sheet.media}, ` : ""}${width} × ${height} mm${sheet.back ? ", back" : ""}`,
    Resolution: `${[...new Set(sheet.dpi)].join(" × ")} dpi, ${sheet.depth}`,
    Pixels: sheet.size_px.map((px) => px.toLocaleString("en")).join(" × "),
    Copies: job.copies,
    Duplex: job.duplex && `${job.duplex} edge`,
    Compression: job.compression,
    Producer: job.producer,
    "Print model": sheet.model ?? "general",
  };
  const known = Object.entries(rows).filter(([, value]) => value);
  const list = known.flatMap(([name, value]) => [
    element("dt", {}, name),
    element("dd", {}, value),
  ]);
  return element("section", {}, heading(pane, "Job"), element("dl", {}, ...list));
}
