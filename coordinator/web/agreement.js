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
import { shortDigest, statusOf } from "../../shared/web/core/runs.js";
import { PHASES, measured, residualChart } from "./residuals.js";

export const RESIDUAL_CARD = {
  title: "Residuals",
  note:
    "The primal residual is the largest difference between the two operators' nominations. " +
    "The dual residual measures how much they still change from round to round.",
  height: 340,
};

function advice({ status, operator, rounds, terms_digest }) {
  const owner = operator ? `the ${operator} operator's` : "each operator's";
  if (status === "infeasible")
    return (
      `Only ${owner} own page or findings file says which limit is violated, where and when. ` +
      `Correct the case, then run again.`
    );
  if (status === "not_converged") {
    const left = terms_digest ? "The owners can confirm the fallback meanwhile." : "Nothing was nominated.";
    return `Run again with more rounds, more time or a wider tolerance. ${left}`;
  }
  if (status === "cancelled") return "Nothing was nominated.";
  if (operator)
    return `Check that the ${operator} operator's service is up and has a case; its owner's page shows any error. Then run again.`;
  return rounds ? "Read the coordinator's log, then run again." : "Correct the cause, then run again.";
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
 */
export function endNotice(run) {
  if (run.status === "running") return null;
  if (run.status === "agreed") return fallbackNotice(run);
  const titles = {
    infeasible: "No plan exists for this day",
    not_converged: "The operators did not agree in time",
  };
  return notice(
    statusOf(run).tone,
    titles[run.status] ?? `The run ${run.status === "failed" ? "failed" : "was cancelled"}`,
    [run.message && run.status !== "cancelled" && sentence(run.message), advice(run)],
  );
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
  const label = run.status === "agreed" ? "Bill" : "The fallback's bill";
  return run.bill !== null && { label, value: money(run.bill), unit: run.currency, note };
}

export function runFigures(run) {
  const last = measured(run).at(-1);
  const restarts = run.history.filter(({ restarted }) => restarted).length;
  const rounds = run.method !== "central" && {
    label: "Rounds",
    value: fixed(run.history.length),
    note:
      run.status === "agreed" ? count(restarts, "restart") : `Of at most ${fixed(run.settings.max_rounds)}`,
  };
  if (run.status !== "agreed") {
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
      billFigure(run) || gapFigure(run),
    ]);
  }
  const clock = new Clock(run.horizon);
  const turbines = count(Object.keys(run.nominations_mw).length, "offtake");
  return figures([
    {
      label: "Gas nominated",
      value: number(nominatedMwh(run, clock)),
      unit: "MWh",
      note: `Firm, for ${turbines}`,
    },
    meanPriceFigure(run, clock, run.currency),
    billFigure(run),
    gapFigure(run),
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
  const [agreed, negotiated] = [run.status === "agreed", run.history.length > 0];
  return [
    endNotice(run),
    run.status === "running" && notice("plain", "The run had not ended when this file was saved"),
    (agreed || negotiated) && runFigures(run),
    agreed && agreementCharts(run),
    negotiated && chart({ ...RESIDUAL_CARD, width: "full" }, residualChart(run)),
  ];
}
