// What was read, so that a misreading is seen before it is solved.

import { byId, facts, fill, warningItems } from "../lib/dom.js";
import { count, shortened } from "../lib/format.js";
import { watch } from "../state.js";

const NAMES_SHOWN = 2;

function firstAndLast(names) {
  const shown = names.length > NAMES_SHOWN + 1 ? [names[0], "…", names.at(-1)] : names;
  return shown.map((name) => shortened(name, 16)).join(", ");
}

function knownFacts({ coordinates, geographic, cost, region, installed }) {
  const known = [
    coordinates && (geographic ? "longitude and latitude" : "coordinates"),
    cost && "cost",
    region && "region",
    installed && `${count(installed.filter(Boolean).length)} installed`,
  ];
  return known.filter(Boolean).join(", ") || null;
}

watch(
  ({ dataset }) => [dataset],
  ({ dataset }) => {
    byId("dataset").hidden = !dataset;
    if (!dataset) return;
    const { name, n, rank, labels, report, sites, warnings } = dataset;
    byId("dataset-name").textContent = name;
    byId("dataset-summary").textContent = report.summary;
    fill(
      byId("dataset-facts"),
      facts([
        ["Sites", `${count(n)}, ${rank === n ? "full rank" : `rank ${count(rank)}`}`],
        ["Labels", labels ? firstAndLast(labels) : "none; sites count from 0"],
        ["Per site", knownFacts(sites)],
      ]),
    );
    fill(byId("dataset-warnings"), warningItems(warnings));
  },
);
