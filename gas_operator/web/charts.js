// The gas operator's charts. `gasCase` is null in a report that was made without it.

import { priceChart } from "../../shared/web/charts/gas_prices.js";
import { DASHES, axis, bar, limitLine, stacked, stepLine } from "../../shared/web/charts/traces.js";
import { total, turbineBars } from "../../shared/web/charts/traces.js";
import { number } from "../../shared/web/core/format.js";
import { added, everyStep, isUsed, negated, sum } from "../../shared/web/core/series.js";
import { deviceBars } from "../../shared/web/operator/devices.js";

/**
 * Returns the gas balance. Consumption is stacked above the axis and tank withdrawals hang below it, so the
 * supply equals the net sum of the bars.
 */
export function balanceChart(kinds, schedule, day, clock) {
  const { steps } = clock;
  const { load_mw, shed_mw, supplies } = schedule.scenarios[day];
  const shed = total(shed_mw, null, steps);
  const data = [
    bar(isUsed(shed) ? "Load served" : "Load", "var(--load)", added([load_mw, negated(shed)], steps)),
    ...turbineBars(schedule.nominations_mw, steps),
    ...deviceBars(kinds, schedule, day, steps, false),
    ...deviceBars(kinds, schedule, day, steps, true),
    ...(isUsed(shed) ? [stepLine("Load shed", "var(--limit)", shed)] : []),
    stepLine("Supply", "var(--ink)", total(supplies, "flow_mw", steps)),
  ];
  return stacked(clock, data, "Gas flow (MW of fuel)");
}

/**
 * Returns the figure of the supplies with their limits. The limits are not drawn in the balance chart, whose
 * bars may exceed them with gas from a tank.
 */
export function supplyChart(schedule, day, clock, gasCase) {
  const flows = Object.entries(schedule.scenarios[day].supplies);
  const few = flows.length <= DASHES.length;
  const data = flows.flatMap(([name, { flow_mw }], n) => {
    const { max_mw, max_mwh } = gasCase?.supplies.find((supply) => supply.name === name) ?? {};
    const mwh =
      max_mwh == null ? "" : `, ${number(clock.stepHours * sum(flow_mw), 3)} of ${number(max_mwh, 3)} MWh`;
    const limits = [
      max_mw != null && limitLine(`Limit of ${name}`, everyStep(max_mw, clock.steps)),
      Object.hasOwn(schedule.supply_allowances, name) &&
        limitLine(`Allowance of ${name}`, schedule.supply_allowances[name].flow_mw),
    ];
    // A limit far above the flow is left out, because it would squash the flow's curve.
    const isNear = (limit) => limit && few && flow_mw.some((mw, step) => mw > limit.y[step] / 2);
    return [
      stepLine(name + mwh, "var(--gas)", flow_mw, { dash: DASHES[n % DASHES.length] }),
      ...limits.filter(isNear),
    ];
  });
  const yaxis = axis(
    "Gas flow (MW of fuel)",
    data.map(({ y }) => y),
    { rangemode: "tozero" },
  );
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
