// The forms of the screens for set points and for a revision.

import { el } from "../core/dom.js";
import { field } from "../core/parts.js";

/** Optional numbers, one for each name: `{fields, inputs, values()}`. */
export function numberFields(names, label, limits = { min: 0 }) {
  const inputs = new Map(
    names.map((name) => [name, el("input", { type: "number", step: "any", ...limits })]),
  );
  const given = () => [...inputs].filter(([, input]) => input.value !== "");
  return {
    inputs,
    fields: [...inputs].map(([name, input]) => field(label(name), input)),
    values: () => Object.fromEntries(given().map(([name, input]) => [name, input.valueAsNumber])),
  };
}

export function inlineForm(button, work, ...fields) {
  const onsubmit = (event) => {
    event.preventDefault();
    work();
  };
  return el("form.inline", { onsubmit }, fields, el("button.primary", { type: "submit" }, button));
}

/** A case's series, which may be one number, with a value for each step. */
export function byStep(series, steps) {
  return Array.isArray(series) ? series : Array(steps).fill(series);
}

export const namesOf = (devices) => devices.map(({ name }) => name);
export const levelOf = (name) => `Level of ${name} (MWh)`;
