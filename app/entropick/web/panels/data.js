// Takes files, or the example, and makes them the dataset.

import { get, post } from "../client/http.js";
import { forgetJobs, isActive } from "../client/jobs.js";
import { askForKey, currentKey } from "../client/key.js";
import { firstDesign } from "../design.js";
import { byId } from "../lib/dom.js";
import { attempt, checkInputs, Refusal } from "../lib/errors.js";
import { plain } from "../lib/format.js";
import { state, update } from "../state.js";
import { chosenOptions, resetOptions } from "./reading-options.js";

const form = byId("data");
const inputs = { file: byId("file"), sites: byId("sites-file") };
const files = { file: null, sites: null };
let reading = null;

function setFile(name, file) {
  files[name] = file;
  const label = byId(`${inputs[name].id}-name`);
  label.textContent = file?.name ?? label.dataset.empty;
  byId("remove-sites").hidden = !files.sites;
}

/** A sites table that comes before its data waits for it. */
function take(name, file) {
  setFile(name, file);
  if (files.file) readFiles();
  else if (file) attempt(form, () => state.dataset && refuseWithoutFile());
}

function refuseWithoutFile() {
  throw new Refusal("Choose the data file too; a sites table and options are read along with it.", "file");
}

const readFiles = () =>
  attempt(form, async () => {
    if (!files.file) refuseWithoutFile();
    checkInputs(form);
    const body = new FormData();
    for (const [name, file] of Object.entries(files)) if (file) body.append(name, await checked(name, file));
    for (const [name, value] of chosenOptions()) body.append(name, value);
    // A server that refuses an upload may hang up in the middle of it, before its 401 can be read.
    if (state.limits?.api_key_required && !currentKey()) await askForKey();
    await load(`Reading ${files.file.name}`, (signal) => post("v1/datasets", body, signal));
  });

async function checked(name, file) {
  const limit = state.limits?.max_body_bytes;
  if (file.size > limit) {
    throw new Refusal(`${file.name} is over the limit of ${plain(limit / 2 ** 20)} MiB; compress it or cut it down.`, name);
  }
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Refusal(`${file.name} has changed or cannot be opened; choose it again.`, name);
  });
  return file;
}

const loadExample = () =>
  attempt(form, async () => {
    await load("Loading the example", (signal) => get("v1/datasets/example", signal));
    for (const name of Object.keys(files)) setFile(name, null);
    resetOptions();
    byId("s").focus();
  });

async function load(activity, fetchDataset) {
  if (isActive(state.solve) || isActive(state.sweep)) {
    throw new Refusal("A search is still running on the present data. Stop it, then load the new data.");
  }
  reading?.abort();
  const { signal } = (reading = new AbortController());
  byId("data-status").textContent = activity;
  try {
    const dataset = await fetchDataset(signal);
    update({ dataset, design: designFor(dataset), ...forgetJobs() });
  } finally {
    if (!signal.aborted) byId("data-status").textContent = "";
  }
}

/** Reading the same sites another way keeps the design. */
function designFor(dataset) {
  const identity = (data) => JSON.stringify([data?.name, data?.n, data?.labels, data?.sites]);
  return identity(dataset) === identity(state.dataset) ? state.design : firstDesign(dataset);
}

/** A file dropped anywhere but on the sites table's box is the data. */
const dropTarget = (event) => (event.target.closest?.("[for=sites-file]") ? "sites" : "file");

function highlight(target) {
  for (const [name, input] of Object.entries(inputs)) input.labels[0].classList.toggle("over", name === target);
}

for (const [name, input] of Object.entries(inputs)) {
  setFile(name, null);
  input.addEventListener("change", () => {
    const [file] = input.files;
    // Emptied, so that choosing the same file after mending it counts as a change.
    input.value = "";
    if (file) take(name, file);
  });
}
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  highlight(dropTarget(event));
});
addEventListener("dragleave", () => highlight(null));
addEventListener("drop", (event) => {
  const dropped = event.dataTransfer.files;
  if (!dropped.length) return;
  event.preventDefault();
  highlight(null);
  if (dropped.length === 1) return take(dropTarget(event), dropped[0]);
  attempt(form, () => {
    throw new Refusal("Drop one file at a time: the data here, and the sites table on its own box.", "file");
  });
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  readFiles();
});
byId("remove-sites").addEventListener("click", () => {
  inputs.sites.focus();
  take("sites", null);
});
for (const button of document.querySelectorAll("[data-example]")) button.addEventListener("click", loadExample);
