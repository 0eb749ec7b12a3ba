// The grid operator's charts. `gridCase` is null in a report that was made without it.

import {
  axis,
  rowAxis,
  stacked,
  stepLine,
  stepTable,
  total,
  usedBar,
} from "../../shared/web/charts/traces.js";
import { TURBINE_COLOURS } from "../../shared/web/charts/turbines.js";
import { byName, number } from "../../shared/web/core/format.js";
import { added, everyStep, isUsed } from "../../shared/web/core/series.js";
import { deviceBars } from "../../shared/web/operator/devices.js";

/**
 * Returns the dispatch figure. The electricity price has its own strip above the bars, because a second axis
 * on top of them would be easy to misread.
 */
export function dispatchChart(kinds, schedule, day, clock, gridCase) {
  const { steps } = clock;
  const { exchange_mw, load_mw, losses_mw, shed_mw } = schedule.scenarios[day];
  const data = [
    ...deviceBars(kinds, schedule, day, steps, false),
    ...usedBar(
      "Import",
      "var(--grid)",
      exchange_mw.map((mw) => Math.max(mw, 0)),
    ),
    ...usedBar("Load shed", "var(--limit)", total(shed_mw, null, steps)),
    ...deviceBars(kinds, schedule, day, steps, true),
    ...usedBar(
      "Export",
      "var(--grid)",
      exchange_mw.map((mw) => Math.max(-mw, 0)),
      true,
    ),
    stepLine(
      isUsed(losses_mw) ? "Load and losses" : "Load",
      "var(--ink)",
      added([load_mw, losses_mw], steps),
    ),
  ];
  const figure = stacked(clock, data, "Power (MW)");
  if (!gridCase) return figure;

  const price = (name, key, dash) => {
    const values = everyStep(gridCase.exchange[key], steps);
    return { ...stepLine(name, "var(--grid)", values, { dash, width: 1.6 }), yaxis: "y2" };
  };
  const prices = [price("Buy price", "buy_price", "solid"), price("Sell price", "sell_price", "dot")];
  const yaxis2 = axis(`${schedule.currency}/MWh`, [prices[0].y], {
    domain: [0.76, 1],
    nticks: 4,
    rangemode: "tozero",
  });
  const yaxis = { ...figure.layout.yaxis, domain: [0, 0.7] };
  return {
    clock,
    data: [...data, ...prices],
    layout: { ...figure.layout, yaxis, yaxis2, hoversubplots: "axis" },
  };
}

export function commitmentChart(schedule, day, clock) {
  const names = Object.keys(schedule.turbines).sort(byName);
  const state = (name, step) => {
    const mw = schedule.scenarios[day].turbines[name].p_mw[step];
    const { on, band_min_mw: low, band_max_mw: high } = schedule.turbines[name];
    const band = low ? ` (band ${number(low[step], 3)} to ${number(high[step], 3)})` : "";
    return on[step] ? `on, ${number(mw, 3)} MW${band}` : "off";
  };
  const units = Object.keys(schedule.nominations_mw).sort(byName);
  const colours = [
    "var(--rule)",
    ...Array.from({ length: TURBINE_COLOURS }, (_, n) => `var(--turbine-${n + 1})`),
  ];
  const trace = {
    type: "heatmap",
    y: [...names.keys()],
    z: names.map((name) =>
      schedule.turbines[name].on.map((on) => on * Math.min(units.indexOf(name) + 1, TURBINE_COLOURS)),
    ),
    text: names.map((name) =>
      clock.starts.map((_, step) => `${name}\n${clock.span(step)}\n${state(name, step)}`),
    ),
    hoverinfo: "text",
    zmin: 0,
    zmax: TURBINE_COLOURS,
    colorscale: colours.map((colour, n) => [n / TURBINE_COLOURS, colour]),
    showscale: false,
    xgap: clock.steps > 50 ? 0 : 2,
    ygap: Math.floor(Math.min(22, 80 / names.length)),
  };
  const numbers = () =>
    stepTable(
      clock,
      names.map((name) => [name, clock.starts.map((_, step) => state(name, step))]),
    );
  return { clock, data: [trace], layout: { yaxis: rowAxis("Turbine", names, 14) }, numbers };
}
