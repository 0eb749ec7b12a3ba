// The cards that only some plans have: heat sites, the output bands of turbines with a ramp limit, and the
// loading of rated lines and transformers.

import { chart } from "../../shared/web/charts/chart.js";
import {
  DASHES,
  axis,
  limitLine,
  stacked,
  stepLine,
  stepTable,
  total,
  usedBar,
} from "../../shared/web/charts/traces.js";
import { turbineColour } from "../../shared/web/charts/turbines.js";
import { byName, count } from "../../shared/web/core/format.js";
import { extent, negated } from "../../shared/web/core/series.js";

const MOST_CARDS = 8; // of each kind; the downloaded tables have the rest

function heatChart(site, clock) {
  const { steps } = clock;
  const positive = (values) => values.map((mw) => Math.max(mw, 0));
  const data = [
    ...usedBar("Turbines", "var(--turbine-1)", site.turbines_mw),
    ...usedBar("Heat pumps", "var(--grid)", total(site.heat_pumps, "heat_mw", steps)),
    ...usedBar("Boilers", "var(--gas)", total(site.boilers, "heat_mw", steps)),
    ...usedBar("From store", "var(--storage)", positive(site.store_mw)),
    ...usedBar("Into store", "var(--storage)", positive(negated(site.store_mw)), true),
    ...usedBar("Vented", "var(--load)", site.vented_mw, true),
    stepLine("Demand", "var(--ink)", site.demand_mw),
  ];
  return stacked(clock, data, "Heat (MW)");
}

function lines(clock, data, title) {
  const values = data.map(({ y }) => y);
  return { clock, data, layout: { yaxis: axis(title, values, { rangemode: "tozero" }), showlegend: true } };
}

function bandChart(schedule, day, name, clock) {
  const { band_min_mw, band_max_mw } = schedule.turbines[name];
  const edge = (title, mw) => stepLine(title, "var(--muted)", mw, { width: 1, dash: "dot" });
  const data = [
    edge("Highest set point", band_max_mw),
    { ...edge("Lowest", band_min_mw), fill: "tonexty", fillcolor: "var(--load)/0.22" },
    stepLine(
      "Output",
      turbineColour(name, Object.keys(schedule.nominations_mw)),
      schedule.scenarios[day].turbines[name].p_mw,
    ),
  ];
  return lines(clock, data, "Power (MW)");
}

function loadingChart(percent, clock) {
  const peaks = Object.entries(percent).map(([name, values]) => ({ name, values, peak: extent(values)[1] }));
  peaks.sort((a, b) => b.peak - a.peak);
  const line = ({ name, values }, n) => stepLine(name, `var(--series-${n + 1})`, values, { dash: DASHES[n] });
  const data = [
    ...peaks.slice(0, DASHES.length).map(line),
    limitLine("Rating", Array(clock.steps).fill(100)),
  ];
  const numbers = () =>
    peaks.length > DASHES.length
      ? [["Branch (%)", ...clock.starts], peaks.map(({ name, values }) => [name, ...values])]
      : stepTable(
          clock,
          peaks.map(({ name, values }) => [`${name} (%)`, values]),
        );
  return { ...lines(clock, data, "Loading (%)"), numbers };
}

/** Returns `{cards, update(day)}`, where `day` is the scenario to show. */
export function plantView(schedule, clock) {
  const { scenarios, turbines } = schedule;
  const some = (names) => names.sort(byName).slice(0, MOST_CARDS);
  const rated = Object.keys(scenarios.worst.loading_percent).length;
  const parts = [
    ...some(Object.keys(scenarios.worst.heat_sites)).map((name) => ({
      title: `Heat at ${name}`,
      note: "Hatched bars below zero are heat that is stored or vented.",
      figure: (day) => heatChart(scenarios[day].heat_sites[name], clock),
    })),
    ...some(Object.keys(turbines).filter((name) => turbines[name].band_min_mw)).map((name) => ({
      title: `Band of ${name}`,
      note: "Any sequence of set points within this band keeps the ramp limit.",
      figure: (day) => bandChart(schedule, day, name, clock),
    })),
    rated && {
      title: "Loading",
      note: `The most loaded of ${count(rated, "rated line or transformer", "rated lines and transformers")}.`,
      figure: (day) => loadingChart(scenarios[day].loading_percent, clock),
    },
  ].filter(Boolean);
  const widthOf = (n) => (parts.length % 2 && n === parts.length - 1 ? "full" : "half");
  const cards = parts.map(({ title, note }, n) => chart({ title, note, width: widthOf(n), height: 280 }));
  const update = (day) => {
    for (const [n, card] of cards.entries()) card.update(parts[n].figure(day));
  };
  return { cards, update };
}
