// The gas operator's charts. `gasCase` is null in a report that was made without it.

import { priceChart } from "../../shared/web/charts/gas_prices.js";
import { DASHES, axis, bar, limitLine, stacked, stepLine } from "../../shared/web/charts/traces.js";
import { total, turbineBars } from "../../shared/web/charts/traces.js";
import { added, everyStep, isUsed, negated } from "../../shared/web/core/series.js";
import { deviceBars } from "../../shared/web/operator/devices.js";

/** Uses stack up and the tanks' withdrawals hang below, so the supply is the bars' net sum. */
export function balanceChart(kinds, schedule, day, clock, gasCase) {
  const { steps } = clock;
  const { load_mw, shed_mw, supplies } = schedule.scenarios[day];
  const shed = total(shed_mw, null, steps);
  const limits = gasCase?.supplies.map(({ max_mw }) => max_mw) ?? [null];
  const data = [
    bar(isUsed(shed) ? "Load served" : "Load", "var(--load)", added([load_mw, negated(shed)], steps)),
    ...turbineBars(schedule.nominations_mw, steps),
    ...deviceBars(kinds, schedule, day, steps, false),
    ...deviceBars(kinds, schedule, day, steps, true),
    ...(isUsed(shed) ? [stepLine("Load shed", "var(--limit)", shed)] : []),
    stepLine("Supply", "var(--ink)", total(supplies, "flow_mw", steps)),
  ];
  if (!limits.includes(null)) {
    const limit = added(
      limits.map((mw) => everyStep(mw, steps)),
      steps,
    );
    const isNear = data.at(-1).y.some((mw, step) => mw > limit[step] / 2); // a far limit would flatten the bars
    if (isNear) data.push(limitLine("Supply limit", limit));
  }
  return stacked(clock, data, "Gas flow (MW of fuel)");
}

export function supplyChart(schedule, day, clock) {
  const line = ([name, { flow_mw }], n) =>
    stepLine(name, "var(--gas)", flow_mw, { dash: DASHES[n % DASHES.length] });
  const data = Object.entries(schedule.scenarios[day].supplies).map(line);
  const yaxis = axis(
    "Gas flow (MW of fuel)",
    data.map(({ y }) => y),
    { rangemode: "tozero" },
  );
  const few = data.length <= DASHES.length;
  return { clock, data, layout: { yaxis, showlegend: few, ...(!few && { hovermode: "closest" }) } };
}

export function explainedPriceChart(schedule, prices, clock, binding) {
  const supply =
    binding.cheapestSupply &&
    stepLine("Cheapest supply", "var(--price)", binding.cheapestSupply, { width: 1.2 });
  const deal = { nominations_mw: schedule.nominations_mw, prices };
  const figure = priceChart(deal, clock, schedule.currency, supply ? [supply] : []);
  return { ...figure, layout: { ...figure.layout, shapes: binding.shading() } };
}
