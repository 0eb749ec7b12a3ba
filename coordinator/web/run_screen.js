// One run, live while it lasts, under the form that starts the next.

import { el, refresh, show } from "../../shared/web/core/dom.js";
import { action, empty, loading, section } from "../../shared/web/core/parts.js";
import { hasPlan, statusOf } from "../../shared/web/core/runs.js";
import { ApiError, pause } from "../../shared/web/page/api.js";
import { downloadButtons, errorSlot } from "../../shared/web/page/feedback.js";
import { latestRun, runHeading } from "../../shared/web/page/run_list.js";
import { poll } from "../../shared/web/page/shell.js";
import { agreementCharts, endNotice, runFigures } from "./agreement.js";
import { negotiationView } from "./negotiation.js";
import { operatorWarnings } from "./operators.js";
import { startForm } from "./start_form.js";

const REDRAW_MS = 150;
const RECONNECT_MS = 1000;

/** Adds to `run` as its events come, across lost connections, until it ends. */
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

/** `{element, run, setBinding}`. */
function runView(api, run) {
  const [heading, outcome, headline, negotiation, agreement, wire] = Array.from({ length: 6 }, () =>
    el("div.stack"),
  );
  const [errors, spoken] = [errorSlot(), el("p.spoken", { role: "status" })];
  let [rounds, shownStatus, isDue] = [null, null, false];

  const showHeading = () => refresh(heading, runHeading(run, toolsOf(api, run, errors)));

  // The day is known only once both operators have answered, which is before round one.
  async function showRounds() {
    if (!run.horizon) {
      const { horizon, currency } = await api.get(`runs/${run.id}`);
      Object.assign(run, { horizon, currency });
      showHeading();
    }
    const [opening, first] = await Promise.all(
      ["opening", "rounds/1"].map((part) => api.get(`runs/${run.id}/${part}`)),
    );
    const view = negotiationView(api, run, opening, first);
    show(negotiation, section("Negotiation", null, view.cards));
    show(wire, section("What crossed the wire", null, view.wireCard));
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
    if (!run.history.length) {
      return show(
        negotiation,
        run.status === "running" && loading("Waiting for both operators, or for an earlier run to end…"),
      );
    }
    rounds ??= showRounds().catch((error) => {
      rounds = null;
      throw error;
    });
    (await rounds).update();
    show(headline, runFigures(run));
  }

  const drawNow = () => errors.attempt("The run could not be shown", draw);
  function drawSoon() {
    if (!isDue) setTimeout(drawNow, REDRAW_MS);
    isDue = true;
  }

  drawNow();
  errors.attempt("The run cannot be followed", () => follow(api, run, drawSoon));
  const setBinding = () => {
    run.binding = true;
    showHeading();
  };
  return {
    element: el("div.stack", {}, heading, spoken, errors, outcome, headline, negotiation, agreement, wire),
    run,
    setBinding,
  };
}

/** Without an id it shows the latest run, whoever started it. */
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
    const mayBind = view && hasPlan(view.run) && !view.run.binding;
    if (!wanted || (wanted === view?.run.id && !mayBind)) return;
    const run = await api.get(`runs/${wanted}`);
    if (view !== before) return; // the dispatcher has started one meanwhile
    if (run.id !== view?.run.id) open(run);
    else if (run.binding) view.setBinding();
  }

  show(
    place,
    empty(
      "No runs yet",
      "Once both owners have uploaded a case, start a run and watch the two operators agree.",
    ),
  );
  await update();
  show(root, operatorWarnings, startForm(api, onStarted), place);
  poll(api, update);
}
