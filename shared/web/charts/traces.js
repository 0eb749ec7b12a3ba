// Traces and axes that several charts are made of.

import { decimalsFor, shortened } from "../core/format.js";
import { added, extent, isUsed, negated } from "../core/series.js";
import { turbineSeries } from "./turbines.js";

const LONGEST_NAME = 40;
const MOST_STORES = 6;
export const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];

/** Returns an axis whose hover text shows the largest value in `series` with four significant digits. */
export function axis(title, series = [], more = {}) {
  const [low, high] = extent(...series);
  return { title: { text: title }, hoverformat: `,.${decimalsFor(Math.max(-low, high))}f`, ...more };
}

/** Returns a bar trace. Hatching marks outflows, so that they can be told from inflows without colour. */
export function bar(name, colour, y, hatched = false) {
  const pattern = hatched
    ? { shape: "/", size: 5, fgcolor: "var(--surface)", bgcolor: colour, solidity: 0.25 }
    : {};
  const edge = { color: "var(--surface)", width: y.length > 50 ? 0 : 0.6 };
  return {
    type: "bar",
    name: shortened(name, LONGEST_NAME),
    y,
    marker: { color: colour, pattern, line: edge },
  };
}

/** Returns a line trace in which each value holds for a whole step. */
export function stepLine(name, colour, y, style = {}) {
  const line = { color: colour, width: 2, shape: "hvh", ...style };
  return {
    type: "scatter",
    mode: y.length > 1 ? "lines" : "markers",
    name: shortened(name, LONGEST_NAME),
    y,
    line,
  };
}

export function limitLine(name, y) {
  return stepLine(name, "var(--limit)", y, { width: 1.3, dash: "dash" });
}

export function turbineBars(valuesByName, steps, all) {
  return turbineSeries(valuesByName, steps, all).map(({ name, colour, values }) => bar(name, colour, values));
}

/**
 * Sums one series over several devices' plans, such as `charge_mw` over all batteries. Without a `key`,
 * `plans` holds the series themselves.
 */
export function total(plans, key, steps) {
  return added(
    Object.values(plans).map((plan) => (key ? plan[key] : plan)),
    steps,
  );
}

/** Returns a list with one bar trace, or none if all values are zero. Outflows hang below the axis. */
export function usedBar(name, colour, values, outgoing = false) {
  return isUsed(values) ? [bar(name, colour, outgoing ? negated(values) : values, outgoing)] : [];
}

export function stacked(clock, data, title, layout = {}) {
  const yaxis = axis(
    title,
    data.filter((trace) => !trace.yaxis).map((trace) => trace.y),
  );
  const bargap = clock.steps > 50 ? 0 : 0.12;
  return { clock, data, layout: { barmode: "relative", bargap, showlegend: true, yaxis, ...layout } };
}

/** Returns the header and rows of a table with a row for each step. `columns` are `[title, series]`. */
export function stepTable(clock, columns) {
  const rows = clock.starts.map((time, step) => [time, ...columns.map(([, values]) => values[step])]);
  return [["Local time", ...columns.map(([title]) => title)], rows];
}

/**
 * Returns the figure of storage levels. `stores` are `{name, colour, levels, initial, limits}`; `initial` and
 * `limits` are known only if the case is available.
 */
export function levelFigure(clock, stores, title) {
  const levelsOf = (store) => [store.initial ?? null, ...store.levels];
  const line = (store, n) => ({
    ...stepLine(store.name, store.colour, levelsOf(store), {
      shape: "linear",
      dash: DASHES[n % DASHES.length],
    }),
    ...(stores.length === 1 && { fill: "tozeroy", fillcolor: `${store.colour}/0.14` }),
  });
  const data = stores.map(line);
  if (stores.length === 1) {
    for (const [name, value] of stores[0].limits ?? []) {
      if (value) data.push(limitLine(name, Array(clock.steps + 1).fill(value)));
    }
  }
  const yaxis = axis(
    title,
    data.map((trace) => trace.y),
    { rangemode: "tozero" },
  );
  const few = stores.length <= MOST_STORES;
  return { clock, data, layout: { showlegend: few, yaxis, ...(!few && { hovermode: "closest" }) } };
}

/** Returns a heat map's vertical axis, with its rows from the top down and at most `most` labels. */
export function rowAxis(title, labels, most) {
  const places = [...labels.keys()].filter((row) => row % Math.ceil(labels.length / most) === 0);
  const ticktext = places.map((row) => shortened(labels[row], 16));
  const range = [labels.length - 0.5, -0.5];
  return {
    title: { text: title },
    tickvals: places,
    ticktext,
    range,
    ticks: "",
    showgrid: false,
    zeroline: false,
  };
}
