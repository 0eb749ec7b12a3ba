// One run as its owner sees it: the plan, or why there is none.

import { el, refresh, show } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { card, empty, loading, notice, spokenHeading } from "../core/parts.js";
import { hasPlan, shortId, statusOf } from "../core/runs.js";
import { dayBoard } from "../page/days.js";
import { downloadButtons, errorSlot } from "../page/feedback.js";
import { latestRun, runHeading, runNotices } from "../page/run_list.js";
import { poll } from "../page/shell.js";
import { digestLine } from "./accounts.js";
import { faultTable } from "./case_screen.js";
import { confirmationBadge, confirmationButton } from "./confirmation.js";
import { owner } from "./day_actions.js";
import { findingsView } from "./plan_parts.js";

const caseLink = (text) => el("a", { href: "#/case" }, text);

function withoutPlan(run) {
  const correct = el(
    "p",
    {},
    caseLink("Upload a corrected case"),
    ", then ask the dispatcher for a new run.",
  );
  if (run.findings.length) return [notice("bad", "No plan exists for this day", correct), findingsView(run)];
  if (run.faults.length) {
    return [
      notice(
        "bad",
        `The case does not suit ${run.revises ? "this revision" : "this run's switches"}`,
        correct,
      ),
      card({ title: "Faults" }, faultTable(run.faults)),
    ];
  }
  if (run.error) {
    const advice =
      "Only you see this text; the service's log has more. " +
      "Correct the cause, then ask the dispatcher for a new run.";
    return notice("bad", "This operator could not go on", sentence(run.error), advice);
  }
  if (run.status === "running")
    return loading("The operators are negotiating. The plan appears here once they agree.");
  const [title, text] = {
    infeasible: [
      "No plan exists for this day",
      "None of your limits was found to be the cause. The other owner's page may name one of theirs.",
    ],
    not_converged: [
      "The operators did not agree in time",
      "Ask the dispatcher for a run with more rounds or a wider tolerance.",
    ],
    cancelled: ["The dispatcher cancelled this run", "Nothing was nominated."],
    failed: ["The run failed", "This operator recorded no error. The coordinator's page says why."],
  }[run.status];
  return notice(statusOf(run).tone, title, text);
}

/** Fetches a run's plan, and returns `{schedule, view}`. */
async function planOf(operator, api, id) {
  const [run, schedule, ownCase] = await Promise.all(
    ["", "/schedule", "/case"].map((part) => api.get(`runs/${id}${part}`)),
  );
  const isAgreed = run.status === "agreed";
  const prices = isAgreed ? run.prices : run.fallback.tariff;
  const meaning = run.revises
    ? "It keeps the earlier plan's nominations and bill."
    : "It is the plan without coordination, with gas at the tariff.";
  const advice = `${meaning} Confirm it, or ask the dispatcher for a new run.`;
  const view = [
    !isAgreed && notice("warn", "The operators did not agree in time, so this is the fallback", advice),
    digestLine(schedule),
    operator.planView({ kinds: operator.kinds, schedule, ownCase, prices }),
  ];
  return { schedule, view };
}

/**
 * Shows a run. Without an id, the screen follows the latest run until that has a plan. It then stays on that
 * plan, which the owner may be about to confirm.
 */
export async function planScreen(operator, api, root, id) {
  const [heading, newer, body, errors] = [el("div.stack"), el("div.stack"), el("div.stack"), errorSlot()];
  const shown = { heading: "", body: "", newer: null, schedule: null };
  let heldId = id;

  function showHeading(run) {
    const state = String([run.id, run.status, run.confirmed, run.binding, run.superseded_by]);
    if (state === shown.heading) return;
    shown.heading = state;
    const files = [
      ["JSON", `runs/${run.id}/schedule`, `${operator.role}.json`],
      ["CSV", `runs/${run.id}/schedule?format=csv`, `${operator.role}-${run.id}.csv`],
    ];
    const plan = { role: operator.role, schedule: shown.schedule };
    const tools = hasPlan(run) && [
      downloadButtons(api, errors, files),
      confirmationButton(api, run, plan, errors, showHeading),
    ];
    refresh(heading, runHeading(run, tools, confirmationBadge(run)), runNotices(run, "plan"));
  }

  async function showBody(run) {
    const state = String([run.id, run.status, run.error, run.findings.length]);
    if (state === shown.body) return;
    const { schedule, view } = hasPlan(run)
      ? await planOf(operator, api, run.id)
      : { view: withoutPlan(run) };
    show(body, view);
    Object.assign(shown, { body: state, schedule });
  }

  function showNewer(run) {
    if (run?.id === shown.newer) return;
    shown.newer = run?.id;
    show(
      newer,
      run &&
        notice(
          "plain",
          null,
          el("p", {}, "There is a newer run: ", el("a", { href: `#/plan/${run.id}` }, shortId(run)), "."),
        ),
    );
  }

  async function update() {
    const latest = await latestRun(api);
    const run = !heldId || heldId === latest?.id ? latest : await api.get(`runs/${heldId}`);
    if (!run) {
      const advice = el(
        "p",
        {},
        caseLink("Check or upload your case"),
        "; the dispatcher then starts a run on the coordinator's page.",
      );
      return body.hasChildNodes() || show(body, empty("No plan yet", null, advice));
    }
    if (hasPlan(run) && !heldId) {
      heldId = run.id;
      history.replaceState(null, "", `#/plan/${run.id}`);
    }
    await showBody(run);
    showHeading(run);
    showNewer(latest?.id === run.id ? undefined : latest);
  }

  const [days] = await Promise.all([dayBoard(api, owner(api, operator.role)), update()]);
  show(root, days, heading, newer, errors, spokenHeading("Outcome"), body);
  poll(api, update);
}
