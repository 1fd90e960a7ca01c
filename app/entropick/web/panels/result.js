// The running or finished solve: its verdict, figures and chart, and the buttons that stop and resume it.

import { responsive } from "../charts/frame.js";
import { drawProgress } from "../charts/progress.js";
import { isActive, resumeJob, stopJob } from "../client/jobs.js";
import { differ } from "../design.js";
import { byId, facts, fill, showControl, warningItems } from "../lib/dom.js";
import { attempt } from "../lib/errors.js";
import { count, duration, fixed, gap, plain } from "../lib/format.js";
import { state, watch } from "../state.js";
import { showBadge, solveVerdict, verdictWithoutResult } from "../verdict.js";

const panel = byId("result");
const showProgress = responsive(byId("progress"), drawProgress);

const rulesOf = ({ n }, { s, budget, quota, min_spacing }) =>
  [
    `${count(s)} of ${count(n)} sites`,
    budget !== null && `budget ${plain(budget)}`,
    quota !== null && `at most ${quota} per region`,
    min_spacing !== null && `spacing ${plain(min_spacing)}`,
  ]
    .filter(Boolean)
    .join(" · ");

const canResume = ({ state: jobState, result }) =>
  jobState === "cancelled" || (jobState === "done" && result.stop_reason === "time_limit");

function show({ dataset, solve }) {
  panel.hidden = byId("search").hidden = !solve;
  document.title = "Entropick";
  if (!solve) return;
  const { job, history, design } = solve;
  const verdict = verdictWithoutResult(solve) ?? solveVerdict(job.result);
  const result = isActive(solve) ? null : job.result;
  const now = result ?? job.progress ?? {};

  document.title = `${verdict.badge} · Entropick`;
  showBadge(byId("verdict"), verdict);
  byId("meaning").textContent = verdict.meaning;
  byId("result-rules").textContent = rulesOf(dataset, design);
  fill(
    byId("figures"),
    facts([
      ["Best ln det", fixed(now.value)],
      ["Upper bound", fixed(now.upper_bound)],
      ["Gap", gap(now.gap)],
      ["Entropy, nats", fixed(now.entropy)],
      ["Nodes", count(now.nodes)],
      ["Time", duration(now.seconds)],
    ]),
  );
  fill(byId("result-warnings"), warningItems(result?.warnings.filter((w) => !dataset.warnings.includes(w)) ?? []));
  showControl(byId("stop"), isActive(solve), byId("result-title"));
  showControl(byId("resume"), canResume(job), byId("result-title"));
  // The table of constraints shares the chart's card.
  showProgress({ points: history, brief: Boolean(result?.subset) && (design.budget ?? design.quota) !== null });
  byId("no-progress").hidden = history.some((point) => (point.value ?? point.upper_bound) !== null);
}

watch(({ solve }) => [solve], show);

watch(
  ({ solve, design }) => [solve?.design, design],
  ({ dataset, solve, design }) => (byId("stale").hidden = !solve || !differ(dataset, solve.design, design)),
);

byId("stop").addEventListener("click", () => attempt(panel, () => stopJob("solve")));
byId("resume").addEventListener("click", () =>
  attempt(panel, () => resumeJob("solve", { time_limit: state.design.time_limit })),
);
