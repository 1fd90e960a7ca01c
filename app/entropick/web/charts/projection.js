// Places coordinates in a box, with one unit of distance the same length in every direction.

import { extent, linear, ticks } from "./scale.js";

const KILOMETRES_PER_DEGREE = 111.2;
const PADDING = 0.07;

/**
 * Longitude and latitude are drawn equirectangular, true to scale at the middle latitude.
 * The box is [left, top, right, most bottom]; a wide network gets a shorter one.
 */
export function project(coordinates, geographic, [left, top, right, mostBottom]) {
  const given = coordinates.map(([x]) => x);
  const xs = geographic ? unwrapped(given) : given;
  const ys = coordinates.map(([, y]) => y ?? 0);
  const [xDomain, yDomain] = [extent(xs, PADDING), extent(ys, PADDING)];
  const squeeze = geographic ? Math.max(0.1, Math.cos((middle(yDomain) * Math.PI) / 180)) : 1;

  const [width, mostHeight] = [right - left, mostBottom - top];
  const perUnit = Math.min(width / (span(xDomain) * squeeze), mostHeight / span(yDomain));
  const height = Math.max(span(yDomain) * perUnit, mostHeight * 0.6);
  const x = linear(around(xDomain, width / (perUnit * squeeze)), [left, right]);
  const y = linear(around(yDomain, height / perUnit), [top + height, top]);

  const [xTicks, yTicks] = [ticks(x, 64), ticks(y, 48)];
  return {
    x,
    y,
    points: xs.map((value, site) => [x(value), y(ys[site])]),
    xTicks: geographic ? xTicks.map((tick) => inDegrees(tick, "E", "W")) : xTicks,
    yTicks: geographic
      ? yTicks.filter(({ value }) => Math.abs(value) <= 90).map((tick) => inDegrees(tick, "N", "S"))
      : yTicks,
    pixelsPerKilometre: geographic ? perUnit / KILOMETRES_PER_DEGREE : null,
  };
}

const span = ([low, high]) => high - low;
const middle = ([low, high]) => (low + high) / 2;
const around = (domain, size) => [middle(domain) - size / 2, middle(domain) + size / 2];

/** Keeps a network that crosses the date line in one piece. */
function unwrapped(longitudes) {
  const eastward = longitudes.map((longitude) => (longitude + 360) % 360);
  return span(extent(eastward)) < span(extent(longitudes)) - 1e-6 ? eastward : longitudes;
}

function inDegrees({ value, text }, positive, negative) {
  const angle = ((((value + 180) % 360) + 360) % 360) - 180;
  const size = Math.abs(angle).toFixed(text.split(".")[1]?.length ?? 0);
  return { value, text: `${size}°${Number(size) % 180 === 0 ? "" : angle > 0 ? positive : negative}` };
}
