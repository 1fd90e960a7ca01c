// Starts the page: each panel wires itself to the state, and then the last visit is restored.

import { get } from "./client/http.js";
import { askForKey } from "./client/key.js";
import { byId } from "./lib/dom.js";
import { attempt } from "./lib/errors.js";
import "./panels/bounds.js";
import "./panels/data.js";
import "./panels/dataset.js";
import "./panels/design.js";
import "./panels/downloads.js";
import "./panels/explanation.js";
import "./panels/forced.js";
import "./panels/network.js";
import { buildReadingOptions } from "./panels/reading-options.js";
import "./panels/request.js";
import "./panels/result.js";
import "./panels/site-table.js";
import "./panels/sweep.js";
import { keepSession, restoreSession } from "./session.js";
import { update, watch } from "./state.js";

async function loadLimits() {
  const limits = await get("v1/limits");
  byId("change-key").hidden = !limits.api_key_required;
  update({ limits });
}

// Each key has its own datasets and jobs, so the page starts again.
byId("change-key").addEventListener("click", async () => (await askForKey()) && location.reload());

attempt(byId("data"), async () => {
  try {
    await Promise.all([loadLimits(), buildReadingOptions(), restoreSession()]);
  } finally {
    keepSession();
    watch(
      ({ dataset }) => [dataset],
      ({ dataset }) => (byId("welcome").hidden = dataset !== null),
    );
  }
});
