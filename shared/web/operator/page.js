// The page that both operators use. They differ only in the view of their plan and in what a case holds.

import { recordScreen } from "../page/record_screen.js";
import { runListScreen } from "../page/run_list.js";
import { startPage } from "../page/shell.js";
import { caseScreen } from "./case_screen.js";
import { planScreen } from "./plan_screen.js";
import { revisionScreen } from "./revision_screen.js";
import { setpointsScreen } from "./setpoints_screen.js";

/**
 * Starts the page. `own` is `{role, planView({kinds, schedule, ownCase, prices}), inventory(ownCase)}`, plus
 * two lists of what the owner can enter: `stepMeasurements(ownCase)` for set points, as `[key, names,
 * label(name)]`, and `stateMeasurements(ownCase)` for a revision, as the readings of `measurementForm`.
 */
export function startOperatorPage(own) {
  const operator = { ...own, kinds: JSON.parse(document.body.dataset.deviceKinds) };
  const list = {
    screen: "plan",
    columns: [["Confirmed by you", (run) => (run.confirmed ? "Yes" : "No")]],
    whenEmpty: "The dispatcher starts a run on the coordinator's page.",
  };
  startPage({
    plan: { tab: "Days", open: (api, root, id) => planScreen(operator, api, root, id) },
    setpoints: { tab: "Set points", open: (api, root, id) => setpointsScreen(operator, api, root, id) },
    revise: { tab: "Revision", open: (api, root, id) => revisionScreen(operator, api, root, id) },
    runs: { tab: "Past runs", open: (api, root) => runListScreen(api, root, list) },
    case: { tab: "Case", open: (api, root) => caseScreen(operator, api, root) },
    record: { tab: "Record", open: recordScreen },
  });
}
