// The forms for an outage, a new forecast and a measurement. Each returns `{title, note, form}`, and calls
// `save(draft)` with an amendment that also has its first `step`, and `starts` and `ends` if it has a period.

import { stepStart } from "../core/clock.js";
import { el } from "../core/dom.js";
import { field, form, select } from "../core/parts.js";
import { stepIn, stepSelect } from "../page/days.js";
import { inlineForm } from "./forms.js";

const LARGEST_SCALE_PERCENT = 1000; // the service's limit

const numberInput = (attributes) => el("input", { type: "number", min: 0, step: "any", ...attributes });
const shareOf = (percent) => Number((percent.valueAsNumber / 100).toPrecision(12));

const timeAfter = (horizon, steps) => new Date(stepStart(horizon, steps + 1)).toISOString();

/** Returns a list of steps. Until the owner touches it, its `followClock()` moves it to the present. */
function presentStep(horizon, round) {
  const list = stepSelect(horizon, stepIn(horizon, round));
  let isTouched = false;
  for (const event of ["focus", "change"]) list.addEventListener(event, () => (isTouched = true));
  list.followClock = () => {
    if (!isTouched) list.value = stepIn(horizon, round);
  };
  return list;
}

/** Returns the fields "From" and "Until" as `{fields, period(), followClock()}`. */
function periodFields(horizon, openEnd) {
  const from = presentStep(horizon, Math.ceil);
  const until = stepSelect(horizon, horizon.steps, {}, (clock, n) => clock.edges[n + 1]);
  if (openEnd) until.append(el("option", { value: "" }, openEnd));
  const checkOrder = () =>
    until.setCustomValidity(until.value && until.value - from.value < 0 ? "This is before the start." : "");
  for (const input of [from, until]) input.addEventListener("change", checkOrder);
  const period = () => {
    const [first, last] = [Number(from.value), Number(until.value) || null];
    const [starts, ends] = [timeAfter(horizon, first - 1), last && timeAfter(horizon, last)];
    return { from_step: first, to_step: last, step: first, starts, ends };
  };
  const followClock = () => {
    if (Number(until.value || horizon.steps) === horizon.steps) from.followClock();
  };
  return { fields: [field("From", from), field("Until", until)], period, followClock };
}

/** Returns the form for an outage. `noun` is the label of the list of devices. */
export function outageForm(horizon, devices, save, noun) {
  const device = select(devices.map((name) => [name, name]));
  const { fields, period, followClock } = periodFields(horizon, "Further notice");
  const oninput = () =>
    percent.setCustomValidity(percent.valueAsNumber === 100 ? "To undo an outage, withdraw it above." : "");
  const percent = numberInput({ required: true, value: 0, max: 100, oninput });
  const submit = () =>
    save({ kind: "outage", device: device.value, available: shareOf(percent), ...period() });
  return {
    title: "Outage or derating",
    note:
      "Enter 0 % for an outage. One until further notice also applies to the following days. " +
      "Where outages overlap, the lowest share counts.",
    form: inlineForm("Save outage", submit, field(noun, device), fields, field("Available (%)", percent)),
    followClock,
  };
}

export function forecastForm(horizon, profiles, save) {
  const profile = select(profiles.map((name) => [name, name]));
  const { fields, period, followClock } = periodFields(horizon);
  const percent = numberInput({ required: true, value: 100, max: LARGEST_SCALE_PERCENT });
  const submit = () =>
    save({ kind: "forecast", profile: profile.value, scale: shareOf(percent), ...period() });
  return {
    title: "New forecast",
    note: "Scales the uploaded profile: to 120 % for a cold front, say. In an overlap, the later one counts.",
    form: inlineForm(
      "Save forecast",
      submit,
      field("Profile", profile),
      fields,
      field("Scale to (%)", percent),
    ),
    followClock,
  };
}

function readingInput({ choices }) {
  if (!choices) return numberInput();
  return select([["", "As planned"], ...choices.map(({ text, option }) => [option, text])]);
}

/**
 * Returns the form for `readings`, each of which is `{path, label, choices, leads}`. `path` is the reading's
 * place in `measured`, and readings with the same parent share a row. A reading that `leads` is required as
 * soon as another in its row is given. `save` resolves to true if it has saved the draft.
 */
export function measurementForm(horizon, readings, save) {
  const step = presentStep(horizon, Math.floor);
  const entries = readings.map((reading) => ({ ...reading, input: readingInput(reading) }));
  const given = (some) => some.filter(({ input }) => input.value !== "");
  const rows = [...Map.groupBy(entries, ({ path }) => JSON.stringify(path.slice(0, -1))).values()];

  function checkInputs() {
    entries[0].input.setCustomValidity(given(entries).length ? "" : "Enter at least one reading.");
    for (const row of rows)
      for (const { input, leads } of row) input.required = Boolean(leads) && given(row).length > 0;
  }

  async function submit() {
    const measured = { time: timeAfter(horizon, step.value - 1) };
    for (const { path, input, choices } of given(entries)) {
      // Without a prototype, an object can take any device's name as a key.
      const parent = path.slice(0, -1).reduce((part, key) => (part[key] ??= Object.create(null)), measured);
      parent[path.at(-1)] = choices ? choices[input.selectedIndex - 1].value : input.valueAsNumber;
    }
    if (!(await save({ kind: "measurement", measured, step: Number(step.value) }))) return;
    // Readings that stayed in the form would be reported again with the next time.
    for (const { input } of entries) input.value = "";
    checkInputs();
  }

  checkInputs();
  const line = (...fields) => el("div.inline", {}, fields);
  return {
    title: "Measured state",
    note:
      "The state at the start of a step. A revision from that step or a later one starts from it. " +
      "For an empty field, the plan and earlier measurements count.",
    form: form(
      "form.stack",
      { oninput: checkInputs },
      submit,
      line(field("Measured at", step)),
      rows.map((row) => line(row.map(({ label, input }) => field(label, input)))),
      line(el("button.primary", { type: "submit" }, "Save measurements")),
    ),
    followClock: () => given(entries).length || step.followClock(),
  };
}
