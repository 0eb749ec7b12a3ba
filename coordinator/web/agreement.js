// A run's public result, on the coordinator's page and in a report.

import { chart } from "../../shared/web/charts/chart.js";
import {
  meanPriceFigure,
  nominatedMwh,
  nominationChart,
  priceChart,
} from "../../shared/web/charts/gas_prices.js";
import { Clock } from "../../shared/web/core/clock.js";
import { count, fixed, money, number, sentence } from "../../shared/web/core/format.js";
import { empty, figures, notice } from "../../shared/web/core/parts.js";
import { shortDigest, shortId, statusOf } from "../../shared/web/core/runs.js";
import { PHASES, measured, residualChart } from "./residuals.js";

export const RESIDUAL_CARD = {
  title: "Residuals",
  note:
    "The primal residual is the largest difference between the two operators' nominations. " +
    "The dual residual measures how much they still change from round to round.",
  height: 340,
};

/**
 * Returns the run with the nominations and prices of its plan: the agreed ones, or those of a binding
 * fallback. Returns null if it has neither.
 */
export function withPlan(run) {
  if (run.status === "agreed") return run;
  const { binding, fallback } = run;
  return binding && fallback
    ? { ...run, nominations_mw: fallback.nominations_mw, prices: fallback.tariff }
    : null;
}

function afterNotConverging({ id, terms_digest, revises }, day, again) {
  if (day?.next_step === "confirm" && !day.run_is_fallback && day.run !== id)
    return `Run ${shortId({ id: day.run })} is agreed, and is the one for the owners to confirm.`;
  const fallback = revises ? "keeps the earlier plan's terms" : "is the plan without coordination";
  const left = terms_digest
    ? `Meanwhile the owners can confirm the fallback, which ${fallback}.`
    : "Nothing was nominated.";
  return `${again} with more rounds, more time or a wider tolerance. ${left}`;
}

function afterFailing({ id, operator, rounds }, day, again) {
  // The day names the owners who must act. Without it, only a failure in mid-run is put down to one.
  const guessed = operator && rounds ? [operator] : [];
  const owners = day?.last_run?.id === id ? day.last_run.to_correct : guessed;
  if (owners[1]) return `Either owner can correct its case. ${again} after that.`;
  if (!owners[0]) return null; // the run's message says what to do
  const where = "its owner's page shows any error";
  return `The ${owners[0]} operator must correct the cause; ${where}. ${again} after that.`;
}

function advice(run, day) {
  const again = run.revises ? "Revise again" : "Run again";
  if (run.status === "cancelled") return "Nothing was nominated.";
  if (run.blocked_by) return null; // another try could not become binding either
  if (run.status === "not_converged") return afterNotConverging(run, day, again);
  if (run.status === "failed") return afterFailing(run, day, again);
  const [whose, who] = run.operator
    ? [`the ${run.operator} operator's`, "Its owner"]
    : ["each operator's", "Either owner"];
  return (
    `Only ${whose} own page or findings file says which limit is violated, where and when. ` +
    `${who} must correct the case. ${again} after that.`
  );
}

function fallbackNotice({ fallback, nominations_mw, revises, message }) {
  if (message) return notice("warn", null, sentence(message));
  if (revises && !fallback.feasible)
    return notice(
      "warn",
      "An operator cannot follow the earlier plan any more",
      "With the default bill, an operator that can still follow it does not lose by this revision.",
    );
  if (fallback?.feasible === false)
    return notice(
      "warn",
      "There is no feasible plan without coordination",
      "The bill starts from the gas that the gas operator granted in the fallback.",
    );
  const isKept = fallback && JSON.stringify(fallback.nominations_mw) === JSON.stringify(nominations_mw);
  return isKept && notice("plain", "No better nomination was found, so the fallback is the agreement");
}

/**
 * Returns a notice that says why a run did not agree and what to do, or what is unusual about its fallback.
 * The optional `day` is the state of the run's day, from `/v1/days`.
 */
export function endNotice(run, day) {
  if (run.status === "running") return null;
  if (run.status === "agreed") return fallbackNotice(run);
  if (run.binding) {
    const terms = run.revises
      ? "It keeps the earlier plan's nominations, prices and bill."
      : "It is the plan without coordination, and its gas prices are the tariff.";
    return notice(
      "plain",
      "The operators did not agree in time, and both owners confirmed the fallback",
      terms,
    );
  }
  const what = run.revises ? "revision" : "run";
  const titles = {
    infeasible: run.revises ? "No plan exists for the rest of this day" : "No plan exists for this day",
    not_converged: "The operators did not agree in time",
    failed: `The ${what} failed`,
    cancelled: `The ${what} was cancelled`,
  };
  return notice(statusOf(run).tone, titles[run.status], [
    run.message && run.status !== "cancelled" && sentence(run.message),
    advice(run, day),
    run.revises && "This revision has not changed the plan in force.",
  ]);
}

/** Formats an upper bound. It is rounded up, so that it remains a bound. */
export function atMost(bound) {
  const unit = bound < 1e6 ? 100 : 1;
  return `≤ ${money(Math.ceil(bound * unit) / unit)}`;
}

function gapFigure({ gap_bound, gap_bound_is_relative, currency, settings }) {
  const label = "Certified gap";
  if (gap_bound === null)
    return {
      label,
      value: "–",
      note: settings.certify ? "Comes with the agreement" : "Not asked for in this run",
    };
  const note = gap_bound_is_relative
    ? "Relative: holds only among plans near this one"
    : "The most that a joint planner could save";
  return { label, value: atMost(gap_bound), unit: currency, note };
}

function billFigure(run) {
  const note = run.terms_digest ? `Terms ${shortDigest(run)}` : "Paid by the grid to the gas operator";
  const label = withPlan(run) ? "Bill" : "The fallback's bill";
  return run.bill !== null && { label, value: money(run.bill), unit: run.currency, note };
}

export function runFigures(run) {
  const last = measured(run).at(-1);
  const restarts = run.history.filter(({ restarted }) => restarted).length;
  // Some phases do not count towards the limit, so a run can have more rounds than that.
  const limit =
    run.history.length <= run.settings.max_rounds && `Of at most ${fixed(run.settings.max_rounds)}`;
  const rounds = run.method !== "central" && {
    label: "Rounds",
    value: fixed(run.history.length),
    note: run.status === "agreed" ? count(restarts, "restart") : limit,
  };
  const plan = withPlan(run);
  if (!plan) {
    return figures([
      rounds,
      { label: "Phase", value: PHASES[run.history.at(-1)?.phase] ?? "–", note: "Of the latest round" },
      {
        label: "Primal residual",
        value: number(last?.primal_mw, 3),
        unit: "MW",
        note: `Tolerance ${run.settings.tolerance_mw} MW`,
      },
      { label: "Dual residual", value: number(last?.dual, 3), unit: `${run.currency ?? "money"}/MWh` },
      run.status === "running" ? gapFigure(run) : billFigure(run),
    ]);
  }
  const clock = new Clock(run.horizon);
  const turbines = count(Object.keys(plan.nominations_mw).length, "offtake");
  return figures([
    {
      label: "Gas nominated",
      value: number(nominatedMwh(plan, clock)),
      unit: "MWh",
      note: `Firm, for ${turbines}`,
    },
    meanPriceFigure(plan, clock, run.currency),
    billFigure(run),
    run.status === "agreed" && gapFigure(run),
    rounds,
  ]);
}

export function agreementCharts(run) {
  if (!Object.keys(run.nominations_mw).length)
    return empty("Nothing to nominate", "The operators share no turbine.");
  const clock = new Clock(run.horizon);
  return [
    chart(
      { title: "Nominations", note: "Firm gas reserved for each turbine or boiler." },
      nominationChart(run, clock),
    ),
    chart(
      { title: "Gas prices", note: "Drawn where gas is nominated; the table has every step." },
      priceChart(run, clock, run.currency),
    ),
  ];
}

export function reportView({ run }) {
  const [plan, negotiated] = [withPlan(run), run.history.length > 0];
  return [
    endNotice(run),
    run.status === "running" && notice("plain", "The run had not ended when this file was saved"),
    (plan || negotiated) && runFigures(run),
    plan && agreementCharts(plan),
    negotiated && chart({ ...RESIDUAL_CARD, width: "full" }, residualChart(run)),
  ];
}
