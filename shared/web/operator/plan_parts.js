// What the two operators' plans have in common, on the page and in a report.

import { Clock } from "../core/clock.js";
import { el } from "../core/dom.js";
import { count, listed, money, number, sentence } from "../core/format.js";
import { card, notice, segmented } from "../core/parts.js";
import { sum } from "../core/series.js";
import { table } from "../core/table.js";

export const DAYS = { forecast: "Forecast day", worst: "Worst day" };

export function costFigures(schedule) {
  const { currency: unit, settings } = schedule;
  const worstNote = settings.uncertainty
    ? "No scenario in the uncertainty set costs more"
    : "Planned for the forecast only";
  return [
    { label: "Worst-case cost", value: money(schedule.worst_case_cost), unit, note: worstNote },
    {
      label: "Forecast cost",
      value: money(schedule.forecast_cost),
      unit,
      note: "Both costs exclude the bill",
    },
  ];
}

export function lowestFigure(field, clock, day) {
  const { value, name, step } = field.lowest();
  const note = `${field.node} ${name} at ${clock.starts[step]}, ${DAYS[day].toLowerCase()}`;
  return {
    label: `Lowest ${field.quantity.toLowerCase()}`,
    value: value.toFixed(field.decimals),
    unit: field.unit,
    note,
  };
}

export function daySwitch(day, onChange) {
  const note = "The same plan in two scenarios: the forecast, and the costliest one in the uncertainty set.";
  return el(
    "div.day-switch.tools",
    {},
    segmented("Day shown", Object.entries(DAYS), day, onChange),
    el("p.note", {}, note),
  );
}

/**
 * Returns notices for stores that return slowly to within their limits, for load that the plan sheds, and for
 * a run in the paper's order whose first plan failed the worst-case search.
 */
export function planWarnings(schedule, clock, nodes) {
  const shedding = Object.entries(schedule.scenarios).map(([day, { shed_mw, shed_by_load_mw }]) => {
    const mwh = clock.stepHours * sum(Object.values(shed_mw).map(sum));
    const named = Object.keys(shed_by_load_mw);
    const loads = named.length ? ` (load ${listed(named)})` : "";
    return (
      mwh > 1e-6 &&
      `${DAYS[day]}: ${number(mwh, 3)} MWh, at ${nodes} ${listed(Object.keys(shed_mw))}${loads}.`
    );
  });
  const broken = schedule.paper_order?.survives === false;
  const slow = Object.entries(schedule.slow_recoveries).map(([store, mwh]) =>
    sentence(`${store} lags by up to ${number(mwh, 3)} MWh behind a recovery at its full rate`),
  );
  return [
    slow.length > 0 &&
      notice("warn", "The network slows the recovery of a store that starts outside its limits", slow),
    shedding.some(Boolean) && notice("warn", "This plan sheds load", shedding),
    broken &&
      notice(
        "plain",
        "Published order",
        "The first plan, made for a worst case fixed in advance, failed in another scenario. " +
          "This plan holds in every scenario.",
      ),
  ];
}

/** Returns the card that explains an infeasible day, from an operator's findings. */
export function findingsView({ findings, horizon }) {
  const clock = horizon && new Clock(horizon);
  const row = ({ place, steps, shortfall, unit, message }) => [
    el("div.roomy", {}, place),
    el("div.roomy", {}, clock?.spans(steps) ?? `Steps ${steps.join(", ")}`),
    `${number(shortfall, 3)} ${unit}`,
    sentence(message),
  ];
  const title = "Why the day is infeasible";
  const note = `The plan that comes closest still violates ${count(findings.length, "limit")}. The coordinator is not told which.`;
  return card(
    { title, note },
    el("div.findings", {}, table(title, ["Place", "When", "Missed by", "Explanation"], findings.map(row))),
  );
}
