// The list of jobs, which follows the folder.

import { getJson } from "./api.js";
import { byId, element, rebuild } from "./dom.js";
import { change, changePane, view } from "./view.js";

const POLL_MS = 1000;
const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** Null until the server has answered. */
export let jobs = null;

let seen = null; // The jobs that were there at the start, or have been opened since.
let listWanted = null; // Null until the user says; till then the list shows if there is a choice.

export function toggleJobList() {
  listWanted = byId("jobs").hidden;
  change();
}

export async function followJobs() {
  const listed = await getJson("jobs").catch(() => jobs);
  setTimeout(followJobs, POLL_MS);
  if (JSON.stringify(listed) === JSON.stringify(jobs)) return;
  jobs = listed;
  seen ??= new Set(jobs.map(({ id }) => id));
  change();
}

byId("job-filter").oninput = () => change();

export function renderJobs() {
  const open = view.panes.map(({ job }) => job);
  for (const id of open) seen?.add(id);
  byId("jobs").hidden = !(listWanted ?? jobs?.length > 1);
  byId("show-jobs").ariaPressed = !byId("jobs").hidden;
  byId("job-count").textContent = jobs?.length;
  const wanted = byId("job-filter").value.trim().toLowerCase();
  rebuild(byId("job-list"), [jobs, open, wanted], () =>
    (jobs ?? [])
      .filter(({ name }) => name.toLowerCase().includes(wanted))
      .map((job) => entry(job, open)),
  );
}

function entry({ id, name, time }, open) {
  const tags = open.flatMap((job, at) =>
    job === id ? [element("span", { className: "tag" }, "AB"[at])] : [],
  );
  if (!seen.has(id)) tags.push(element("span", { className: "new" }, "new"));
  const button = element(
    "button",
    {
      ariaCurrent: open.includes(id),
      onclick: () => changePane(view.panes.length - 1, { job: id, page: 1 }),
    },
    element("bdi", { className: "name" }, name),
    element("span", { className: "time" }, TIME.format(1000 * time)),
    element("span", { className: "tags" }, ...tags),
  );
  return element("li", {}, button);
}
