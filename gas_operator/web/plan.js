// The gas operator's plan, on its page and in a report.

import { chart } from "../../shared/web/charts/chart.js";
import { meanPriceFigure } from "../../shared/web/charts/gas_prices.js";
import { Clock } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { number } from "../../shared/web/core/format.js";
import { figures, notice } from "../../shared/web/core/parts.js";
import { fieldView, fieldsOf } from "../../shared/web/network/view.js";
import { accountFigures, accountWarnings } from "../../shared/web/operator/accounts.js";
import { levelChart } from "../../shared/web/operator/devices.js";
import { costFigures, daySwitch, lowestFigure, planWarnings } from "../../shared/web/operator/plan_parts.js";
import { Binding } from "./binding.js";
import { balanceChart, explainedPriceChart, supplyChart } from "./charts.js";
import { PRESSURE, gasNetwork, pressureLimits } from "./network.js";

const FIRST_DAY = "worst"; // this scenario shows the limits that set the price

function incrementalNotice({ segments, pressure_error_bar }) {
  const text =
    `With ${segments} segments for each pipe, pressures differ from the Weymouth equation ` +
    `by up to ${number(pressure_error_bar, 2)} bar.`;
  return notice("plain", "Piecewise-linear pipes", text);
}

export function planView({ kinds, schedule, ownCase, prices }) {
  const clock = new Clock(schedule.horizon);
  const isGauge = Object.keys(schedule.scenarios[FIRST_DAY].pressure_barg).length > 0;
  const [unit, key] = isGauge ? ["bar gauge", "pressure_barg"] : [PRESSURE.unit, "pressure_bar"];
  const fields = fieldsOf(
    { ...PRESSURE, unit },
    schedule.scenarios,
    key,
    ownCase && pressureLimits(ownCase, isGauge),
  );
  const network = ownCase && gasNetwork(kinds, ownCase);
  const binding = new Binding(schedule, prices, clock, ownCase);
  const marksAt = (step) => binding.marks(step, network);
  const pressures = fieldView({
    title: "Network",
    field: fields[FIRST_DAY],
    clock,
    network,
    step: binding.dearestStep(),
    marksAt,
  });

  const hasTurbines = Object.keys(prices).length > 0;
  const plansOf = ({ key }, day) => schedule.scenarios[day][key] ?? schedule[key] ?? {};
  const stores = kinds.filter((kind) => kind.level && Object.keys(plansOf(kind, FIRST_DAY)).length);
  const isLimited = ownCase?.supplies.some(({ max_mw, max_mwh }) => (max_mw ?? max_mwh) !== null);
  const hasSupplies = Boolean(isLimited) || Object.keys(schedule.scenarios[FIRST_DAY].supplies).length > 1;
  const width = ["full", "full", "half"][stores.length + hasTurbines + hasSupplies] ?? "third";
  const note = "Assuming that all nominated gas is taken.";
  const balance = chart({ title: "Supply, load and nominations", note, width: "full", height: 350 });
  const levels = stores.map((kind) => chart({ title: kind.level[0], note, width, height: 280 }));
  const supplies = hasSupplies && chart({ title: "Supplies", note, width, height: 280 });
  const priceCard = {
    title: "Gas price",
    note:
      "Drawn only where gas is nominated. " +
      `In the shaded steps, a pressure or supply limit is reached.${binding.capsNote()}`,
    width,
    height: 280,
  };
  const price = hasTurbines && chart(priceCard, explainedPriceChart(schedule, prices, clock, binding));
  const meanPrice = meanPriceFigure(
    { nominations_mw: schedule.nominations_mw, prices },
    clock,
    schedule.currency,
  );
  const headline = el("div");

  function showDay(day) {
    const costs = costFigures(schedule);
    show(headline, figures([...costs, lowestFigure(fields[day], clock, day), meanPrice]));
    balance.update(balanceChart(kinds, schedule, day, clock));
    for (const [n, kind] of stores.entries())
      levels[n].update(levelChart(kind, plansOf(kind, day), clock, ownCase));
    if (supplies) supplies.update(supplyChart(schedule, day, clock, ownCase));
    pressures.update(fields[day]);
  }

  showDay(FIRST_DAY);
  const [map, ...fieldCharts] = pressures.cards;
  const warnings = [
    accountWarnings(schedule),
    planWarnings(schedule, clock, "node"),
    schedule.incremental && incrementalNotice(schedule.incremental),
  ];
  const cards = el("div.cards", {}, balance, price, levels, supplies, map, binding.card(), fieldCharts);
  return el(
    "div.stack",
    {},
    accountFigures("gas", schedule),
    warnings,
    headline,
    daySwitch(FIRST_DAY, showDay),
    cards,
  );
}
