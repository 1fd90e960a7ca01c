// The value at each size, above the gain from each further site.

import { svg } from "../lib/dom.js";
import { fixed, gap, plural } from "../lib/format.js";
import { bottomAxis, leftAxis, leftMargin, legend, picture, polyline, swatch } from "./frame.js";
import { extent, linear, ticks } from "./scale.js";
import { withTooltip } from "./tooltip.js";

const HEIGHT = 360;

export function drawSweep(results, width) {
  const found = results.filter(({ value }) => value !== null);
  if (!found.length) return null;
  const open = found.filter(({ status }) => status !== "optimal");
  const gains = found.filter((result) => result.marginal_gain !== null);
  const levels = found.flatMap(({ value, upper_bound }) => [value, upper_bound ?? value]);

  const y = linear(extent(levels, 0.08), [196, 24]);
  const yGain = linear(extent([0, ...gains.map((result) => result.marginal_gain)], 0.06), [HEIGHT - 38, 236]);
  const [yTicks, gainTicks] = [ticks(y, 28), ticks(yGain, 22)];
  const step = results.length > 1 ? results[1].s - results[0].s : 1;
  const x = linear(
    [results[0].s - 0.6 * step, results.at(-1).s + 0.6 * step],
    [leftMargin([...yTicks, ...gainTicks]), width - 8],
  );
  const pitch = x(step) - x(0);
  const barWidth = Math.min(22, pitch * 0.7);
  const radius = Math.max(1.5, Math.min(4, pitch / 3));

  const chart = picture(
    width,
    HEIGHT,
    `Best value and marginal gain for ${plural(results.length, "size")}. The table by size lists them.`,
    leftAxis(x, y, yTicks, "Best value, ln det"),
    leftAxis(x, yGain, gainTicks, "Gain per added site"),
    bottomAxis(x, yGain, ticks(x, 30, 1), "sites chosen, s"),
    open.map(({ s, value, upper_bound }) => upper_bound !== null && whisker(x(s), y(value), y(upper_bound))),
    svg("path", { class: "line value", d: polyline(found.map(({ s, value }) => [x(s), y(value)])) }),
    found.map(({ s, value, status }) => dot(x(s), y(value), radius, status === "optimal")),
    gains.map(({ s, marginal_gain }) =>
      svg("rect", {
        class: "bar",
        x: x(s) - barWidth / 2,
        y: yGain(Math.max(0, marginal_gain)),
        width: barWidth,
        height: Math.abs(yGain(marginal_gain) - yGain(0)),
      }),
    ),
  );
  return [
    withTooltip(chart, (px) => describe(results.find(({ s }) => Math.abs(x(s) - px) <= pitch / 2))),
    legend([
      open.length < found.length && [swatch(dot(10, 10, 4, true)), "Proved optimal"],
      open.length > 0 && [swatch(whisker(10, 14, 2), dot(10, 14, 4, false)), "Not proved, with its upper bound"],
    ]),
  ];
}

const dot = (cx, cy, r, proved) => svg("circle", { class: `dot ${proved ? "value" : "open"}`, cx, cy, r });

const whisker = (x, from, to) => svg("path", { class: "whisker", d: `M${x} ${from}V${to}m-4 0h8` });

const describe = (result) =>
  result && {
    title: `${plural(result.s, "site")}: ${result.status}`,
    pairs: [
      ["Best value", fixed(result.value)],
      ["Gap", gap(result.gap)],
      ["Gain per site", fixed(result.marginal_gain)],
    ],
  };
