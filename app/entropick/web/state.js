// All that the page knows. Panels change it with `update`, and redraw in `watch`.

export const state = {
  /** The answer of /v1/limits. */
  limits: null,
  /** The dataset as the API describes it. */
  dataset: null,
  /** The design form: s, time_limit, budget, quota, min_spacing, and include and exclude as indices. */
  design: null,
  /** A run is {job, design, history, offline}, where `design` is the form as it was submitted. */
  solve: null,
  sweep: null,
  /** {result, answer}: what /v1/explain said about that result of a solve. */
  explanation: null,
};

const watchers = [];

/** Calls `react` now, and whenever one of the values that `select` lists is replaced. */
export function watch(select, react) {
  const watcher = { select, react, seen: select(state) };
  watchers.push(watcher);
  react(state);
}

export function update(changes) {
  Object.assign(state, changes);
  for (const watcher of watchers) {
    const values = watcher.select(state);
    if (values.every((value, k) => value === watcher.seen[k])) continue;
    watcher.seen = values;
    watcher.react(state);
  }
}

/** The answer of the last solve, once it has one. */
export const resultOf = ({ solve }) => solve?.job.result ?? null;

export const explanationOf = (now) =>
  now.explanation && now.explanation.result === resultOf(now) ? now.explanation.answer : null;
