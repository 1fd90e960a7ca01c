// Numbers and names as people read them. A value that is not known is a dash.

const UNKNOWN = "–";

const known = (format) => (x, ...rest) => (x === null || x === undefined ? UNKNOWN : format(x, ...rest));
const withMinus = (text) => text.replaceAll("-", "−");

export const fixed = known((x, places = 4) => withMinus(x.toFixed(places).replace(/^-(?=[0.]*$)/, "")));

export const count = known((x) => x.toLocaleString("en-US"));

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** Four significant digits, for quantities whose unit is the user's. */
export const significant = known((x) => {
  const size = Math.abs(x);
  if (size !== 0 && (size < 1e-4 || size >= 1e9)) return withMinus(x.toExponential(2));
  return size >= 1000 ? withMinus(count(Math.round(x))) : withMinus(x === 0 ? "0" : x.toPrecision(4));
});

/** A number that a user gave, such as a cost, without padding or round-off. */
export const plain = known((x) => withMinus(x.toLocaleString("en-US", { maximumSignificantDigits: 9 })));

/** A gap that is not zero never reads as zero. */
export const gap = known((x) => (x !== 0 && Math.abs(x) < 5e-5 ? withMinus(x.toExponential(0)) : fixed(x)));

export const duration = known((seconds) => {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
});

export const shortened = (text, most) => {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
};

export const sentenceCase = (name) => name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
