// The turbines' colours. They follow from the sorted names, so a turbine has one colour on all three pages.

import { byName } from "../core/format.js";
import { added } from "../core/series.js";

export const TURBINE_COLOURS = 6;

export function turbineColour(name, names) {
  const place = names.toSorted(byName).indexOf(name);
  return `var(--turbine-${Math.min(place + 1, TURBINE_COLOURS)})`;
}

/**
 * Returns `{name, colour, values}` for each turbine. `all` names every nominated unit, including boilers. If
 * there are more turbines than colours, the last ones are summed into one series.
 */
export function turbineSeries(valuesByName, steps, all = Object.keys(valuesByName)) {
  const names = Object.keys(valuesByName).sort(byName);
  const series = names.map((name) => ({
    name,
    colour: turbineColour(name, all),
    values: valuesByName[name],
  }));
  if (names.length <= TURBINE_COLOURS) return series;
  const rest = series.splice(TURBINE_COLOURS - 1);
  const values = added(
    rest.map((one) => one.values),
    steps,
  );
  return [...series, { name: `${rest.length} other units`, colour: rest[0].colour, values }];
}
