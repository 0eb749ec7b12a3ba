// Form helpers for the Set points and Revision screens.

import { el } from "../core/dom.js";
import { field, form } from "../core/parts.js";

/** Returns `{fields, inputs, values()}`, with an optional number field for each name. */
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

/** Returns a row of fields with a submit button. `work` must return its promise. */
export function inlineForm(button, work, ...fields) {
  return form("form.inline", {}, work, fields, el("button.primary", { type: "submit" }, button));
}

export const namesOf = (devices) => devices.map(({ name }) => name);
export const levelOf = (name) => `Level of ${name} (MWh)`;
