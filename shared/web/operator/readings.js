// What an owner can report as measured. `measurementForm` describes the keys of a reading.

/** Returns a reading for each of `names`, which are keys of the section `key` of `measured`. */
export function amounts(key, names, label) {
  return names.map((name) => ({ path: [key, name], label: label(name) }));
}

/** Returns the operator's own readings for a case, and those of the profiles that have a budget. */
export function readingsFor(operator, ownCase) {
  const { uncertainty } = ownCase;
  const budgeted = Object.keys(uncertainty).filter((name) => uncertainty[name].budget_hours != null);
  return [
    ...operator.stateMeasurements(ownCase),
    ...amounts("budget_hours_spent", budgeted, (name) => `Hours so far in which ${name} has deviated`),
  ];
}
