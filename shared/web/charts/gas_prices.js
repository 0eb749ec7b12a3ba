// Charts and figures of the agreed nominations and their prices, which all three pages show.

import { byName, fixed, number } from "../core/format.js";
import { extent, sum } from "../core/series.js";
import { axis, stacked, stepLine, stepTable, turbineBars } from "./traces.js";
import { TURBINE_COLOURS, turbineColour } from "./turbines.js";

const NOMINATED_MW = 1e-6;
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down"];

function columns(valuesByName, unit) {
  return Object.keys(valuesByName)
    .sort(byName)
    .map((name) => [`${name} (${unit})`, valuesByName[name]]);
}

/**
 * Returns the prices, with null where no gas is nominated. Nobody pays such a price, and it is not unique.
 */
export function paidPrices({ nominations_mw, prices }) {
  const paid = (name) =>
    prices[name].map((price, step) => (nominations_mw[name][step] > NOMINATED_MW ? price : null));
  return Object.fromEntries(Object.keys(prices).map((name) => [name, paid(name)]));
}

export function nominatedMwh({ nominations_mw }, clock) {
  return clock.stepHours * sum(Object.values(nominations_mw).map(sum));
}

function gasBill({ nominations_mw, prices }, clock) {
  const billOf = ([name, flows]) => sum(flows.map((mw, step) => mw * prices[name][step]));
  return clock.stepHours * sum(Object.entries(nominations_mw).map(billOf));
}

export function meanPriceFigure(deal, clock, currency) {
  const [low, high] = extent(...Object.values(paidPrices(deal)));
  const mean = gasBill(deal, clock) / nominatedMwh(deal, clock);
  const note = low <= high ? `From ${number(low)} to ${number(high)}` : "No gas is nominated";
  return {
    label: "Mean gas price",
    value: low <= high ? number(mean) : fixed(null),
    unit: `${currency}/MWh`,
    note,
  };
}

export function nominationChart({ nominations_mw }, clock) {
  const figure = stacked(clock, turbineBars(nominations_mw, clock.steps), "Nomination (MW of fuel)");
  return { ...figure, numbers: () => stepTable(clock, columns(nominations_mw, "MW")) };
}

function priceLines(paid, clock) {
  const names = Object.keys(paid).sort(byName);
  if (names.length <= TURBINE_COLOURS) {
    return names.map((name) => stepLine(name, turbineColour(name, names), paid[name], { width: 1.6 }));
  }
  const ranges = clock.starts.map((_, step) => extent(names.map((name) => paid[name][step])));
  const side = (end) => ranges.map((range) => (Number.isFinite(range[end]) ? range[end] : null));
  return [
    stepLine(`Highest of ${names.length} offtakes`, "var(--price)", side(1)),
    stepLine("Lowest", "var(--price)", side(0), { dash: "dot" }),
  ];
}

/** Returns the figure of the gas prices. `more` are further traces in the same unit. */
export function priceChart(deal, clock, currency, more = []) {
  // Markers distinguish the lines without colour, and make a single nominated step visible.
  const marked = (trace, n) => ({
    ...trace,
    mode: "lines+markers",
    marker: { symbol: SYMBOLS[n], size: clock.steps > 50 ? 3.5 : 6 },
  });
  const data = [...priceLines(paidPrices(deal), clock).map(marked), ...more];
  const unit = `${currency}/MWh`;
  const yaxis = axis(
    `Gas price (${unit})`,
    data.map((trace) => trace.y),
    { rangemode: "tozero" },
  );
  return {
    clock,
    data,
    layout: { yaxis, showlegend: true },
    numbers: () => stepTable(clock, columns(deal.prices, unit)),
  };
}
