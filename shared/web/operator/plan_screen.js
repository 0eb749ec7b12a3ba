// One run as its owner sees it: the plan, or why there is none.

import { Clock, dateName, dateOfStart } from "../core/clock.js";
import { el, refresh, show } from "../core/dom.js";
import { card, empty, spokenHeading } from "../core/parts.js";
import { hasPlan, shortId, statusBadge } from "../core/runs.js";
import { table } from "../core/table.js";
import { dayBoard } from "../page/days.js";
import { downloadButtons, errorSlot } from "../page/feedback.js";
import { runHeading, runNotices } from "../page/run_list.js";
import { poll } from "../page/shell.js";
import { digestLine } from "./accounts.js";
import { dayOn } from "./advice.js";
import { confirmationBadge, confirmationButton, revisedBill } from "./confirmation.js";
import { owner } from "./day_actions.js";
import { withoutPlan } from "./no_plan.js";
import { fallbackNotice, otherRunNotice } from "./plan_notices.js";

const RECENT_RUNS = 20;

function nominationsCard({ nominations_mw, horizon }) {
  const [names, clock] = [Object.keys(nominations_mw), new Clock(horizon)];
  const rows = clock.starts.map((_, n) => [clock.span(n), ...names.map((name) => nominations_mw[name][n])]);
  const title = "Nominations (MW of gas)";
  const decimals = [null, ...names.map(() => 3)];
  return names.length > 0 && card({ title }, table(title, ["Time", ...names], rows, decimals));
}

async function planOf(operator, api, id) {
  const [run, schedule, ownCase] = await Promise.all(
    ["", "/schedule", "/case"].map((part) => api.get(`runs/${id}${part}`)),
  );
  const prices = run.status === "agreed" ? run.prices : run.fallback.tariff;
  return [
    digestLine(schedule),
    revisedBill(run, operator.role, schedule),
    operator.planView({ kinds: operator.kinds, schedule, ownCase, prices }),
    nominationsCard(schedule),
  ];
}

/**
 * Returns `{run, day, latest, failed}`: the run to show, the state of its day, this operator's latest run,
 * and the day's last run if an owner must correct its cause. Without an id, the run to show is from the day
 * of the latest run: the one to confirm or wait for, else the plan in force, else the last run.
 */
async function situation(api, id) {
  const [{ runs }, { days }] = await Promise.all([api.get(`runs?limit=${RECENT_RUNS}`), api.get("days")]);
  const dayOf = async ({ horizon, id: runId }) => {
    if (!horizon) return days.find((day) => day.last_run?.id === runId);
    const date = dateOfStart(horizon);
    return days.find((day) => day.date === date) ?? dayOn(api, date);
  };
  // The coordinator may have ended a run before it reached this operator. Such a run has no horizon.
  const lastRuns = days.map((day) => day.last_run).filter(Boolean);
  const find = (runId) =>
    runs.find((run) => run.id === runId) ??
    lastRuns.find((run) => run.id === runId && !["agreed", "not_converged"].includes(run.status)) ??
    api.get(`runs/${runId}`);
  const [latest] = runs;
  const first = id ? await find(id) : (latest ?? lastRuns.find((run) => run.status === "failed"));
  if (!first) return {};
  const day = await dayOf(first);
  const last = day.next_step === "correct" ? day.last_run : null;
  const failed = last && (runs.find((run) => run.id === last.id) ?? last);
  const wanted = [day.run, day.latest_binding].map((runId) => runs.find((run) => run.id === runId));
  return { run: id ? first : (wanted.find(Boolean) ?? failed ?? first), day, latest, failed };
}

function headingOfUnknown(run, day) {
  const title = el("div.tools", {}, el("h1", {}, dateName(day.date)), statusBadge(run));
  const note = el("p.note", {}, `Run ${shortId(run)} · known only from the coordinator`);
  return el("div.heading", {}, el("div", {}, title, note));
}

/**
 * Shows a run. Without an id, the screen follows the day's state until it shows a plan. It then stays on that
 * plan, which the owner may be about to confirm.
 */
export async function planScreen(operator, api, root, id) {
  const { role } = operator;
  const [heading, notices, body] = [el("div.stack"), el("div.stack"), el("div.stack")];
  const [errors, drawn] = [errorSlot(), new Map()];
  let [heldId, updates, isKnownHere] = [id, 0, true];

  /** Draws a part if `state` has changed, so that a poll disturbs neither the focus nor a chart. */
  async function draw(part, state, build) {
    const key = JSON.stringify(state);
    if (drawn.get(part) === key) return;
    refresh(part, await build());
    drawn.set(part, key);
  }

  function headingOf(run) {
    const files = [
      ["JSON", `runs/${run.id}/schedule`, `${role}.json`],
      ["CSV", `runs/${run.id}/schedule?format=csv`, `${role}-${run.id}.csv`],
    ];
    const tools = hasPlan(run) && [
      downloadButtons(api, errors, files),
      confirmationButton(api, run, role, errors, update),
    ];
    return [runHeading(run, tools, confirmationBadge(run)), runNotices(run, "plan")];
  }

  /** A run that never reached this operator is known only until the day's next run, which is then shown. */
  function moveOn(error) {
    if (isKnownHere || error.kind !== "unknown-run") throw error;
    heldId = undefined;
    history.replaceState(null, "", "#/plan");
    return situation(api);
  }

  async function update() {
    const turn = ++updates;
    const { run, day, latest, failed } = await situation(api, heldId).catch(moveOn);
    if (turn < updates) return; // a poll must not overwrite what a later confirmation has drawn
    if (!run) {
      const link = el("a", { href: "#/case" }, "Check or upload your case");
      const advice = el("p", {}, link, "; the dispatcher then starts a run on the coordinator's page.");
      return draw(body, null, () => empty("No plan yet", null, advice));
    }
    isKnownHere = Boolean(run.horizon);
    if (hasPlan(run) && !heldId) {
      heldId = run.id;
      history.replaceState(null, "", `#/plan/${run.id}`);
    }
    const summary = { ...run, rounds: null };
    await (hasPlan(run)
      ? draw(body, run.id, () => planOf(operator, api, run.id))
      : draw(body, [summary, day], () => withoutPlan(run, day, role)));
    await draw(heading, summary, () => (run.horizon ? headingOf(run) : headingOfUnknown(run, day)));
    await draw(notices, [summary, day, latest && { ...latest, rounds: null }, failed], () => [
      fallbackNotice(run, day),
      failed && failed.id !== run.id && withoutPlan(failed, day, role, true),
      latest && run.horizon && otherRunNotice(run, latest, day),
    ]);
  }

  const [days] = await Promise.all([dayBoard(api, owner(api, role)), update()]);
  show(root, days, heading, errors, notices, spokenHeading("Outcome"), body);
  poll(api, update);
}
