// Linear scales and their round-numbered ticks.

import { fixed } from "../lib/format.js";

/** A function from the domain to the range, which remembers both. */
export function linear(domain, range) {
  const slope = (range[1] - range[0]) / (domain[1] - domain[0]);
  return Object.assign((x) => range[0] + (x - domain[0]) * slope, { domain, range });
}

/** The least and greatest value, widened by a share of their distance. Never an empty interval. */
export function extent(values, padding = 0) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const flat = high - low <= 1e-7 * Math.abs(high);
  const margin = flat ? Math.max(Math.abs(high) * 0.01, 0.5) : (high - low) * padding;
  return [low - margin, high + margin];
}

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * (1 - 1e-9));
}

/** Ticks at least `spacing` pixels and `leastStep` units apart. */
export function ticks({ domain, range }, spacing, leastStep = 0) {
  const rough = ((domain[1] - domain[0]) * spacing) / Math.abs(range[1] - range[0]);
  const step = Math.max(roundStep(rough), leastStep);
  const places = Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  const first = Math.ceil(domain[0] / step);
  return Array.from({ length: Math.floor(domain[1] / step) - first + 1 }, (_, k) => {
    const value = (first + k) * step;
    return { value, text: fixed(value, places) };
  });
}
