// Ties the panes, the toolbar and the keyboard to the view.

import { Camera } from "./camera.js";
import { byId, parseNumber, showValue } from "./dom.js";
import { listenForGestures } from "./gestures.js";
import { nextPlate, renderInspector, toggleLimit } from "./inspector.js";
import { followJobs, jobs, renderJobs, toggleJobList } from "./jobs.js";
import { Pane } from "./pane.js";
import { savePicture } from "./save.js";
import { MM_PER_INCH, change, onChange, view } from "./view.js";

const PAN_PX = 80;

const panes = [];
const camera = new Camera(panes);
let spot = null; // Where the user points, in millimetres on the sheet.
let pointed = 0; // The pane that they last pointed at.
let frame = null;
let saving = false;

function redraw() {
  for (const pane of panes) pane.root.ariaBusy = true;
  frame ??= requestAnimationFrame(render);
}

function pointAt(place, index = 0) {
  [spot, pointed] = [place, index];
  for (const pane of panes) pane.source.pointAt(spot);
  redraw();
}

function openPanes() {
  for (const wanted of view.panes) wanted.job ??= jobs?.[0]?.id ?? null;
  for (const pane of panes.splice(view.panes.length)) {
    pane.source.close();
    pane.root.remove();
  }
  for (let index = panes.length; index < view.panes.length; index++) {
    panes.push(new Pane(index, redraw));
    listenForGestures(panes[index], camera, (place) => pointAt(place, index));
    byId("panes").append(panes[index].root);
  }
  panes.forEach((pane, index) => pane.source.open(view.panes[index]));
  redraw();
}

const nameOf = ({ job }) => jobs?.find(({ id }) => id === job)?.name;

function render() {
  frame = null;
  document.body.classList.toggle("comparing", panes.length > 1);
  document.title = [...view.panes.map(nameOf).filter(Boolean), "rip view"].join(" – ");
  renderJobs();
  for (const pane of panes) pane.render(jobs, camera.place, spot);
  renderInspector(panes);

  const zoom = 100 * camera.zoom;
  showValue(byId("zoom"), panes[0].sheet ? `${+zoom.toFixed(zoom < 10 ? 1 : 0)} %` : "");
  const pressed = {
    ideal: !view.model,
    model: view.model,
    compare: panes.length > 1,
    "zoom-fit": !view.ppi,
  };
  for (const [id, on] of Object.entries(pressed)) byId(id).ariaPressed = on;
  byId("position").textContent = position(panes[pointed] ?? panes[0]);
  const pitchUm = (1000 * MM_PER_INCH) / camera.dpi;
  byId("scale").textContent = panes[0].sheet ? `1 device pixel = ${pitchUm.toFixed(1)} µm` : "";

  if (saving && panes.every((pane) => pane.root.ariaBusy === "false")) {
    saving = false;
    savePicture(panes, view.panes.map((pane) => `${nameOf(pane)} page ${pane.page}`).join(" and "));
  }
}

function position({ sheet, source }) {
  const pixel = source.pixelAt(spot);
  if (!pixel) return "Drag to pan, scroll to zoom. Point at the sheet to read its inks.";
  const place = `x ${spot[0].toFixed(2)}  y ${spot[1].toFixed(2)} mm      pixel ${pixel.join(", ")}`;
  const codes = (source.readings ?? []).map(
    ({ level, justification }, at) =>
      level &&
      `${sheet.inks[at]?.name} ${level}/${sheet.solid} ${level < sheet.solid ? (justification ?? "") : ""}`,
  );
  return sheet.solid > 1 ? [place, ...codes.filter(Boolean)].join("      ") : place;
}

function toggleComparing() {
  const [first] = view.panes;
  const other = jobs?.find(({ id }) => id !== first.job);
  const second = other ? { job: other.id, page: 1 } : { ...first };
  change({ panes: panes.length > 1 ? [first] : [first, second] });
}

function save() {
  saving = true; // It happens once every tile is in.
  redraw();
}

const actions = {
  "show-jobs": toggleJobList,
  "zoom-in": () => camera.step(1),
  "zoom-out": () => camera.step(-1),
  "zoom-fit": () => camera.fit(),
  "zoom-actual": () => camera.zoomTo(1),
  "zoom-dots": () => camera.zoomTo(8),
  ideal: () => change({ model: false }),
  model: () => change({ model: true, plate: null }),
  compare: toggleComparing,
  save,
  help: () => byId("shortcuts").showModal(),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

byId("zoom").onfocus = ({ target }) => target.select();
byId("zoom").onchange = ({ target }) => {
  if (parseNumber(target.value) > 0) camera.zoomTo(parseNumber(target.value) / 100);
  panes[0].stage.focus();
  redraw();
};

/** With no cursor to follow, the readings are those at the centre. */
function pan(right, down, far) {
  const distance = PAN_PX * devicePixelRatio * (far ? 5 : 1);
  camera.pan(right * distance, down * distance);
  pointAt([camera.place.x, camera.place.y]);
}

const turnPages = (to) => panes.forEach((pane) => pane.turnTo(to(pane.source.page)));

const keys = {
  arrowleft: (far) => pan(1, 0, far),
  arrowright: (far) => pan(-1, 0, far),
  arrowup: (far) => pan(0, 1, far),
  arrowdown: (far) => pan(0, -1, far),
  pageup: () => turnPages((page) => page - 1),
  pagedown: () => turnPages((page) => page + 1),
  home: () => turnPages(() => 1),
  end: () => turnPages(() => Infinity),
  "+": actions["zoom-in"],
  "=": actions["zoom-in"],
  "-": actions["zoom-out"],
  0: actions["zoom-fit"],
  m: () => (view.model ? actions.ideal : actions.model)(),
  p: nextPlate,
  l: toggleLimit,
  c: toggleComparing,
  j: toggleJobList,
  s: save,
  "?": actions.help,
};
for (let zoom = 1; zoom <= 9; zoom++) keys[zoom] = () => camera.zoomTo(zoom);

addEventListener("keydown", (event) => {
  const action = keys[event.key?.toLowerCase()];
  const typing = event.target.closest("input:not([type=checkbox], [type=color]), select, dialog");
  if (!action || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(event.shiftKey);
});

onChange(openPanes);
openPanes();
followJobs();
