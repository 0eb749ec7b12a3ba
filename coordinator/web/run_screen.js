// The coordinator's main screen: the days, the form that starts a run, and one run with live updates.

import { billChange } from "../../shared/web/core/bills.js";
import { dateOfStart } from "../../shared/web/core/clock.js";
import { el, refresh, show } from "../../shared/web/core/dom.js";
import { action, badge, disclosure, empty, loading, section } from "../../shared/web/core/parts.js";
import { hasPlan, statusOf } from "../../shared/web/core/runs.js";
import { ApiError, pause } from "../../shared/web/page/api.js";
import { dayBoard } from "../../shared/web/page/days.js";
import { downloadButtons, errorSlot } from "../../shared/web/page/feedback.js";
import { latestRun, runHeading, runNotices } from "../../shared/web/page/run_list.js";
import { poll, scrollToRun } from "../../shared/web/page/shell.js";
import { agreementCharts, endNotice, runFigures, withPlan } from "./agreement.js";
import { dispatcher } from "./day_actions.js";
import { negotiationView } from "./negotiation.js";
import { operatorWarnings } from "./operators.js";
import { startForm } from "./start_form.js";
import { runStarter } from "./starting.js";

const REDRAW_MS = 150;
const RECONNECT_MS = 1000;

/** Updates `run` from its event stream until it ends, and reconnects if the connection is lost. */
async function follow(api, run, onChange) {
  while (run.status === "running") {
    try {
      for await (const { kind, data } of api.events(`runs/${run.id}/events`, run.history.length)) {
        if (kind === "round") run.history.push(data);
        else Object.assign(run, data);
        onChange();
      }
    } catch (error) {
      if (!(error instanceof ApiError && error.isPassing)) throw error;
    }
    if (run.status === "running") await pause(RECONNECT_MS, api.signal);
  }
}

function toolsOf(api, run, errors) {
  const path = `runs/${run.id}`;
  if (run.status === "running") {
    const check = async () => (await api.get(path)).status === "cancelled";
    return action("button", "Cancel run", () =>
      errors.attempt("The run was not cancelled", () => api.send("POST", `${path}/cancel`), { check }),
    );
  }
  const files = [
    ["Agreement", path, "agreement.json"],
    withPlan(run) && ["Nominations", `${path}/nominations.csv`, `nominations-${run.id}.csv`],
    run.fallback && ["Fallback", `${path}/fallback.csv`, `fallback-${run.id}.csv`],
    run.history.length && ["Rounds", `${path}/rounds.csv`, `rounds-${run.id}.csv`],
  ];
  return downloadButtons(api, errors, files.filter(Boolean));
}

function confirmations(run) {
  const mark = (role) =>
    run.confirmed_by.includes(role)
      ? badge("good", `Confirmed by ${role}`)
      : badge("plain", `Not confirmed by ${role}`);
  const mayBind = hasPlan(run) && !run.binding && !run.blocked_by;
  return mayBind && el("span.tools.confirmations", {}, ["grid", "gas"].map(mark));
}

// These fields can change after a run has ended. The service leaves some of them out while they are empty.
const STANDING = ["binding", "confirmed_by", "superseded_by", "blocked_by", "changed", "warnings"];
const standingOf = (run) => Object.fromEntries(STANDING.map((key) => [key, run[key]]));

/** Returns a function that calls `draw` whenever it is given something other than the last time. */
function onChangeOf(draw) {
  let shown;
  return (...state) => {
    if (JSON.stringify(state) === shown) return;
    draw();
    shown = JSON.stringify(state);
  };
}

/**
 * Returns `{element, run, update}`. `update(now)` takes over the standing of the run from a newer copy of it.
 * `dayOf(run)` returns the state of the run's day, if that is on the board.
 */
function runView(api, run, { dayOf, goToRevision }) {
  const [heading, outcome, headline, agreement, negotiation] = Array.from({ length: 5 }, () =>
    el("div.stack"),
  );
  // Each attempt clears its slot, so the buttons, the drawing and the stream each need their own.
  const [errors, drawErrors, streamErrors] = [errorSlot(), errorSlot(), errorSlot()];
  const spoken = el("p.spoken", { role: "status" });
  let [rounds, isDue, isOpened] = [null, false, false];
  const details = disclosure("Residuals and messages", () => {
    isOpened = true;
    drawNow();
    return negotiation;
  });

  const mayRevise = () => run.status !== "running" && Boolean(dayOf(run)?.latest_binding);
  const showHeading = onChangeOf(() => {
    const revise = mayRevise() && action("button", "↑ Revise this day", () => goToRevision(dayOf(run).date));
    const tools = [revise, toolsOf(api, run, errors)];
    refresh(heading, runHeading(run, tools, confirmations(run)), runNotices(run, "run"));
  });
  const showStatus = onChangeOf(() => show(spoken, statusOf(run).text));
  const showOutcome = onChangeOf(() => show(outcome, endNotice(run, dayOf(run))));
  const showFigures = onChangeOf(() => {
    const bills = billChange(run.fallback?.bill, run.bill, run.currency);
    show(headline, bills, (withPlan(run) || run.history.length > 0) && runFigures(run));
  });
  const showPlan = onChangeOf(() => {
    const [plan, title] = [withPlan(run), run.status === "agreed" ? "Agreement" : "Fallback"];
    show(agreement, plan && section(title, null, agreementCharts(plan)));
  });

  function showState() {
    const hasCharts = Boolean(withPlan(run));
    showHeading(run.status, run.horizon, standingOf(run), mayRevise());
    showStatus(statusOf(run));
    showOutcome(endNotice(run, dayOf(run))?.textContent);
    showPlan(hasCharts);
    if (run.status !== "running" || run.history.length)
      showFigures(run.status, run.history.length, run.currency, hasCharts);
  }

  async function showRounds() {
    const [opening, first] = await Promise.all(
      ["opening", "rounds/1"].map((part) => api.get(`runs/${run.id}/${part}`)),
    );
    const view = negotiationView(api, run, opening, first);
    show(
      negotiation,
      section("Negotiation", null, view.cards),
      section("What crossed the wire", null, view.wireCard),
    );
    return view;
  }

  async function draw() {
    isDue = false;
    showState();
    details.hidden = !run.history.length;
    if (run.status === "running" && details.hidden)
      return show(headline, loading("Waiting for both operators, or for an earlier run to end…"));
    // The day is known only once both operators have answered, which is before round one.
    if (!run.horizon && !details.hidden) {
      const { horizon, currency, warnings } = await api.get(`runs/${run.id}`);
      Object.assign(run, { horizon, currency, warnings });
      showState();
    }
    if (!isOpened) return;
    rounds ??= showRounds().catch((error) => {
      rounds = null;
      throw error;
    });
    (await rounds).update();
  }

  const drawNow = () => drawErrors.attempt("The run could not be shown", draw);
  function drawSoon() {
    if (!isDue) setTimeout(drawNow, REDRAW_MS);
    isDue = true;
  }

  function update(now = run) {
    Object.assign(run, standingOf(now));
    showState();
  }

  drawNow();
  streamErrors.attempt("The run cannot be followed", () => follow(api, run, drawSoon));
  const slots = [errors, drawErrors, streamErrors];
  const element = el("div.stack", {}, heading, spoken, slots, outcome, headline, agreement, details);
  return { element, run, update };
}

/** Shows the screen. Without an id, it shows the latest run, whoever started that. */
export async function runScreen(api, root, id) {
  const place = el("div.stack");
  let [view, visit, days] = [null, null, []];
  const dayOf = (run) =>
    days.find((day) => day.last_run?.id === run.id || (run.horizon && day.date === dateOfStart(run.horizon)));
  const goToRevision = (date) => role.goToRevision(date);
  const start = runStarter(api, { onStarted, goToRevision });
  const role = { ...dispatcher(api, start), onDays };

  function onDays(latest) {
    days = latest;
    view?.update();
  }

  function open(run) {
    visit?.abort();
    visit = new AbortController();
    view = runView(api.until(visit.signal), run, { dayOf, goToRevision });
    show(place, view.element);
  }

  async function onStarted(run) {
    id = run.id;
    history.pushState(null, "", `#/run/${id}`);
    open(run);
    scrollToRun();
    await board.reload();
  }

  async function update() {
    const before = view;
    const wanted = id ?? (await latestRun(api))?.id;
    if (!wanted || (wanted === view?.run.id && view.run.superseded_by)) return;
    const run = await api.get(`runs/${wanted}`);
    if (view !== before) return; // the dispatcher has started one meanwhile
    if (run.id !== view?.run.id) open(run);
    else view.update(run);
  }

  show(
    place,
    empty(
      "No runs yet",
      "Once both owners have uploaded a case, start a run and watch the two operators agree.",
    ),
  );
  const [board] = await Promise.all([dayBoard(api, role), update()]);
  show(root, operatorWarnings, board, startForm(start), place);
  poll(api, update);
}
