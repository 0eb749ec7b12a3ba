// The fields in which an owner types the measurements of one step.

import { el, show } from "../core/dom.js";
import { number } from "../core/format.js";
import { everyStep } from "../core/series.js";
import { numberFields } from "./forms.js";

export class MeasurementFields {
  /** The measurements that were last submitted, as the body of a request lists them. */
  submitted = {};
  element = el("div.measurements");
  #groups = [];
  #names = "";
  #unsent = new Set();

  constructor(operator) {
    this.operator = operator;
    this.element.addEventListener("input", ({ target }) => this.#unsent.add(target));
  }

  /** Whether anything was measured in the last submission. */
  get hasSubmitted() {
    return Object.values(this.submitted).some((values) => Object.keys(values).length > 0);
  }

  /** Whether a field holds something that was typed and not yet submitted. */
  get hasUnsent() {
    return [...this.#unsent].some((input) => input.value !== "" || input.validity.badInput);
  }

  /** Shows the fields of a case. A field that the last case had too keeps its content. */
  useCase(ownCase) {
    const wanted = [
      ["profiles", Object.keys(ownCase.profiles), (name) => `Profile ${name}`, {}],
      ...this.operator.stepMeasurements(ownCase),
    ];
    const names = JSON.stringify(wanted.map(([key, own]) => [key, own]));
    this.ownCase = ownCase;
    if (names === this.#names) return;
    const [before, unsent] = [new Map(this.#groups), this.#unsent];
    this.#groups = wanted.map(([key, own, label, limits]) => [key, numberFields(own, label, limits)]);
    [this.#names, this.#unsent] = [names, new Set()];
    let focused;
    for (const [key, { inputs }] of this.#groups) {
      for (const [name, input] of inputs) {
        const old = before.get(key)?.inputs.get(name);
        input.value = old?.value ?? "";
        if (unsent.has(old)) this.#unsent.add(input);
        if (old === document.activeElement) focused = input;
      }
      const kept = Object.entries(this.submitted[key] ?? {}).filter(([name]) => inputs.has(name));
      this.submitted[key] = Object.fromEntries(kept);
    }
    show(
      this.element,
      this.#groups.map(([, { fields }]) => fields),
    );
    focused?.focus();
  }

  /** Shows each profile's forecast for a step, counted from 1, while its field is empty. */
  showForecast(step) {
    const { profiles, horizon } = this.ownCase;
    for (const [name, input] of this.#groups[0][1].inputs)
      input.placeholder = number(everyStep(profiles[name], horizon.steps)[step - 1]);
  }

  submit() {
    this.submitted = Object.fromEntries(this.#groups.map(([key, { values }]) => [key, values()]));
    this.#unsent.clear();
  }

  /** Forgets what was submitted, and empties its fields. What the owner is still typing stays. */
  forgetSubmitted() {
    this.submitted = {};
    for (const input of this.element.querySelectorAll("input"))
      if (!this.#unsent.has(input)) input.value = "";
  }
}
