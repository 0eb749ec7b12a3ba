// Arithmetic on series, which are arrays with one value for each step.

export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** Adds several series step by step. */
export function added(series, steps) {
  return Array.from({ length: steps }, (_, step) => sum(series.map((values) => values[step])));
}

export function negated(values) {
  return values.map((value) => -value);
}

/** Returns a series as an array. A case file may give one number for the whole day instead. */
export function everyStep(value, steps) {
  return Array.isArray(value) ? value : Array(steps).fill(value);
}

/**
 * Returns the lowest and the highest finite value. It loops because `Math.min(...values)` overflows the stack
 * on a large network.
 */
export function extent(...series) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of series.flat()) {
    for (const value of Array.isArray(values) ? values : [values]) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}

export function isUsed(values) {
  return values.some((value) => Math.abs(value) > 1e-7);
}
