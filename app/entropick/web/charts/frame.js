// What the charts share: drawing at the host's true width, axes, markers and legends.

import { fill, html, svg } from "../lib/dom.js";

const LEAST_WIDTH = 160;

export const LETTER_WIDTH = 6.4;

/** Returns show(data). The chart is drawn again when its width changes, so its text never scales. */
export function responsive(host, draw) {
  let data = null;
  let width = 0;
  const redraw = () => {
    width = host.clientWidth;
    fill(host, data && width >= LEAST_WIDTH && draw(data, width));
  };
  new ResizeObserver(() => host.clientWidth !== width && requestAnimationFrame(redraw)).observe(host);
  return (next) => {
    data = next;
    redraw();
  };
}

export const picture = (width, height, description, ...children) =>
  svg("svg", { width, height, role: "img", "aria-label": description }, children);

export function bottomAxis(x, y, ticks, title, { grid = false } = {}) {
  const [bottom, top] = y.range;
  const [left, right] = x.range;
  return svg(
    "g",
    { class: "axis" },
    ticks.map(({ value, text }) => [
      svg("line", { class: "grid", x1: x(value), x2: x(value), y1: grid ? top : bottom, y2: bottom + 4 }),
      svg("text", { x: x(value), y: bottom + 17, "text-anchor": "middle" }, text),
    ]),
    svg("line", { x1: left, x2: right, y1: bottom, y2: bottom }),
    title && svg("text", { x: (left + right) / 2, y: bottom + 33, "text-anchor": "middle" }, title),
  );
}

export function leftAxis(x, y, ticks, title) {
  const [left, right] = x.range;
  return svg(
    "g",
    { class: "axis" },
    ticks.map(({ value, text }) => [
      svg("line", { class: "grid", x1: left - 4, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, text),
    ]),
    title && svg("text", { x: 0, y: y.range[1] - 11 }, title),
  );
}

/** The room that the left axis needs for these ticks. */
export const leftMargin = (ticks) => 12 + LETTER_WIDTH * Math.max(3, ...ticks.map(({ text }) => text.length));

/** A site's marker. Each role has its own shape, so colour is never the only cue. */
export function marker(role, x, y, size = 1) {
  const at = { class: `marker ${role}`, transform: `translate(${x} ${y}) scale(${size})` };
  if (role === "forced-in") return svg("path", { ...at, d: "M0 -8.5L8.5 0L0 8.5L-8.5 0Z" });
  if (role === "forced-out") return svg("path", { ...at, d: "M-4 -4L4 4M-4 4L4 -4" });
  return svg("circle", { ...at, r: role === "chosen" ? 7 : 3.8 });
}

export const swatch = (...shapes) =>
  svg("svg", { class: "swatch", width: 20, height: 20, "aria-hidden": "true" }, shapes);

export const lineSwatch = (kind) => swatch(svg("path", { class: `line ${kind}`, d: "M0 10H20" }));

/** Entries are [swatch, text]; false entries are left out. */
export const legend = (entries) =>
  html("ul", { class: "legend" }, entries.map((entry) => entry && html("li", {}, entry)));

export const polyline = (points) => points.map(([x, y], k) => `${k ? "L" : "M"}${x} ${y}`).join("");

/** A bar for a table cell, filled to a share from 0 to 1. */
export const meter = (share, kind = "") =>
  svg(
    "svg",
    { class: "meter", "aria-hidden": "true" },
    svg("rect", { class: "track", width: "100%", height: "100%" }),
    svg("rect", { class: `bar ${kind}`, width: `${100 * Math.max(0, Math.min(1, share))}%`, height: "100%" }),
  );
