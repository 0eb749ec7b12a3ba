// The coordinator's main screen: the days, the form that starts a run, and one run with live updates.

import { el, refresh, show } from "../../shared/web/core/dom.js";
import { action, badge, disclosure, empty, loading, section } from "../../shared/web/core/parts.js";
import { hasPlan, statusOf } from "../../shared/web/core/runs.js";
import { ApiError, pause } from "../../shared/web/page/api.js";
import { dayBoard } from "../../shared/web/page/days.js";
import { downloadButtons, errorSlot } from "../../shared/web/page/feedback.js";
import { latestRun, runHeading, runNotices } from "../../shared/web/page/run_list.js";
import { poll } from "../../shared/web/page/shell.js";
import { agreementCharts, endNotice, runFigures } from "./agreement.js";
import { dispatcher } from "./day_actions.js";
import { negotiationView } from "./negotiation.js";
import { operatorWarnings } from "./operators.js";
import { startForm } from "./start_form.js";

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
    return action("button", "Cancel run", () =>
      errors.attempt("The run was not cancelled", () => api.send("POST", `${path}/cancel`)),
    );
  }
  const files = [
    ["Agreement", path, "agreement.json"],
    run.status === "agreed" && ["Nominations", `${path}/nominations.csv`, `nominations-${run.id}.csv`],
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
  return hasPlan(run) && !run.binding && el("span.tools.confirmations", {}, ["grid", "gas"].map(mark));
}

const standingOf = ({ binding, confirmed_by, superseded_by }) => ({ binding, confirmed_by, superseded_by });

/** Returns `{element, run, setStanding}`. `setStanding` updates who has confirmed the run. */
function runView(api, run) {
  const [heading, outcome, headline, agreement, negotiation] = Array.from({ length: 5 }, () =>
    el("div.stack"),
  );
  const [errors, spoken] = [errorSlot(), el("p.spoken", { role: "status" })];
  let [rounds, shownStatus, isDue, isOpened] = [null, null, false, false];
  const details = disclosure("Residuals and messages", () => {
    isOpened = true;
    drawNow();
    return negotiation;
  });

  function showHeading() {
    refresh(heading, runHeading(run, toolsOf(api, run, errors), confirmations(run)), runNotices(run, "run"));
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
    if (run.status !== shownStatus) {
      shownStatus = run.status;
      showHeading();
      show(spoken, statusOf(run).text);
      show(outcome, endNotice(run));
      show(agreement, run.status === "agreed" && section("Agreement", null, agreementCharts(run)));
    }
    details.hidden = !run.history.length;
    if (run.status === "running" && details.hidden)
      return show(headline, loading("Waiting for both operators, or for an earlier run to end…"));
    // The day is known only once both operators have answered, which is before round one.
    if (!run.horizon && !details.hidden) {
      const { horizon, currency, warnings } = await api.get(`runs/${run.id}`);
      Object.assign(run, { horizon, currency, warnings });
      showHeading();
    }
    show(headline, (run.status === "agreed" || !details.hidden) && runFigures(run));
    if (!isOpened) return;
    rounds ??= showRounds().catch((error) => {
      rounds = null;
      throw error;
    });
    (await rounds).update();
  }

  const drawNow = () => errors.attempt("The run could not be shown", draw);
  function drawSoon() {
    if (!isDue) setTimeout(drawNow, REDRAW_MS);
    isDue = true;
  }

  function setStanding(now) {
    if (JSON.stringify(standingOf(now)) === JSON.stringify(standingOf(run))) return;
    Object.assign(run, standingOf(now));
    showHeading();
  }

  drawNow();
  errors.attempt("The run cannot be followed", () => follow(api, run, drawSoon));
  const element = el("div.stack", {}, heading, spoken, errors, outcome, headline, agreement, details);
  return { element, run, setStanding };
}

/** Shows the screen. Without an id, it shows the latest run, whoever started that. */
export async function runScreen(api, root, id) {
  const place = el("div.stack");
  let [view, visit] = [null, null];

  function open(run) {
    visit?.abort();
    visit = new AbortController();
    view = runView(api.until(visit.signal), run);
    show(place, view.element);
  }

  function onStarted(run) {
    id = run.id;
    history.pushState(null, "", `#/run/${id}`);
    open(run);
  }

  async function update() {
    const before = view;
    const wanted = id ?? (await latestRun(api))?.id;
    const mayChange = view && hasPlan(view.run) && !view.run.superseded_by;
    if (!wanted || (wanted === view?.run.id && !mayChange)) return;
    const run = await api.get(`runs/${wanted}`);
    if (view !== before) return; // the dispatcher has started one meanwhile
    if (run.id !== view?.run.id) open(run);
    else view.setStanding(run);
  }

  show(
    place,
    empty(
      "No runs yet",
      "Once both owners have uploaded a case, start a run and watch the two operators agree.",
    ),
  );
  const [days] = await Promise.all([dayBoard(api, dispatcher(api, onStarted)), update()]);
  show(root, operatorWarnings, days, startForm(api, onStarted), place);
  poll(api, update);
}
