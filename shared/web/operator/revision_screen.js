// The Revision screen, on which an owner enters what has changed today before the dispatcher revises the
// plan.

import { Clock, dateOfStart, MINUTE_MS } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { card, empty, field, notice, section, select } from "../core/parts.js";
import { everyStep } from "../core/series.js";
import { dayBoard, stepIn, stepSelect } from "../page/days.js";
import { errorSlot } from "../page/feedback.js";
import { bindingRun, owner } from "./day_actions.js";
import { inlineForm, namesOf, numberFields } from "./forms.js";

const options = (names) => names.map((name) => [name, name]);

/**
 * Returns a card whose form changes one series over a range of steps. `changes(latest, name, over)` builds
 * the patch for the latest case; `over(series, change)` applies `change(value, share)` to the chosen steps.
 */
function seriesCard({ title, note, noun, names, amount, button, changes }, horizon, save) {
  const which = select(options(names));
  const from = stepSelect(horizon, stepIn(horizon, 0, Math.ceil));
  const until = stepSelect(horizon, horizon.steps, {}, (clock, n) => clock.edges[n + 1]);
  const percent = el("input", { type: "number", required: true, min: 0, step: "any", ...amount.limits });
  const over = (series, change) =>
    everyStep(series, horizon.steps).map((value, n) =>
      n + 1 >= from.value && n < until.value ? change(value, percent.valueAsNumber / 100) : value,
    );
  const checkOrder = () =>
    until.setCustomValidity(Number(until.value) < Number(from.value) ? "This is before the start." : "");
  for (const input of [from, until]) input.addEventListener("change", checkOrder);
  const submit = () => save(title, (latest) => changes(latest, which.value, over));
  const form = inlineForm(
    button,
    submit,
    field(noun, which),
    field("From", from),
    field("Until", until),
    field(amount.label, percent),
  );
  return names.length > 0 && card({ title, note }, form);
}

const outage = ({ turbines = [] }) => ({
  title: "Outage or derating",
  note: "Enter 0 % for an outage, or 100 % to undo one.",
  noun: "Turbine",
  names: namesOf(turbines),
  amount: { label: "Available (%)", limits: { value: 0, max: 100 } },
  button: "Save outage",
  changes(latest, name, over) {
    const turbine = latest.turbines.find((one) => one.name === name);
    const available = over(turbine.available, (_, share) => share);
    const canRun = (share) => share > 0 && share * turbine.p_max_mw >= turbine.p_min_mw;
    const must_run = over(turbine.must_run, (must, share) => (canRun(share) ? must : 0));
    return {
      turbines: {
        [name]: must_run.some(Boolean) || turbine.must_run ? { available, must_run } : { available },
      },
    };
  },
});

const forecast = ({ profiles }) => ({
  title: "New forecast",
  note: "Scales the profile's current values, earlier changes included: to 120 % for a cold front, say.",
  noun: "Profile",
  names: Object.keys(profiles),
  amount: { label: "Scale to (%)", limits: { value: 100 } },
  button: "Save forecast",
  changes: (latest, name, over) => ({
    profiles: { [name]: over(latest.profiles[name], (value, share) => value * share) },
  }),
});

function measuredCard(operator, ownCase, save) {
  const { horizon, turbines = [] } = ownCase;
  const step = stepSelect(horizon, stepIn(horizon));
  const amounts = operator
    .stateMeasurements(ownCase)
    .map(([key, names, label]) => [key, numberFields(names, label)]);
  const choices = [
    ["", "As planned"],
    ["on", "Running"],
    ["off", "Stopped"],
  ];
  const states = turbines.map(({ name }) => [name, select(choices)]);

  function changes() {
    const time = new Date(Date.parse(horizon.start) + (step.value - 1) * horizon.step_minutes * MINUTE_MS);
    const given = states
      .filter(([, state]) => state.value)
      .map(([name, state]) => [name, { running: state.value === "on" }]);
    const measured = Object.fromEntries(amounts.map(([key, fields]) => [key, fields.values()]));
    return {
      measured: {
        time: time.toISOString(),
        ...measured,
        ...(given.length > 0 && { turbines: Object.fromEntries(given) }),
      },
    };
  }

  const title = "Measured state";
  const fields = [
    ...states.map(([name, state]) => field(`State of ${name}`, state)),
    ...amounts.map(([, one]) => one.fields),
  ];
  const note =
    "These values replace all earlier measurements. For an empty field, the planned value is used.";
  return card(
    { title, note },
    inlineForm("Save measurements", () => save(title, changes), field("Measured at", step), fields),
  );
}

export async function revisionScreen(operator, api, root, id) {
  const chosen = id ?? (await bindingRun(api));
  if (!chosen)
    return show(
      root,
      empty("No binding plan", "Until a plan is binding, upload a new case and ask for a new run."),
    );
  const { horizon } = await api.get(`runs/${chosen}`);
  const date = dateOfStart(horizon);
  const [ownCase, days] = await Promise.all([
    api.get(`case?date=${date}`),
    dayBoard(api, owner(api, operator.role), date),
  ]);
  const [outcome, errors] = [el("div.stack"), errorSlot()];

  const save = (title, changes) =>
    errors.attempt("The case is unchanged", async () => {
      show(outcome);
      const path = `case?date=${date}`;
      await api.send("PATCH", path, JSON.stringify(changes(await api.get(path))));
      const advice =
        "Now ask the dispatcher to revise the day. The old plan is in force until both owners confirm the new one.";
      show(outcome, notice("good", `${title} saved`, advice));
    });

  const cards = [outage, forecast].map((kind) => seriesCard(kind(ownCase), horizon, save));
  const intro = "What you enter stays with this service. For any other change, upload the day's case again.";
  show(
    root,
    el("h1", {}, `Revision of ${new Clock(horizon).day}`),
    days,
    errors,
    outcome,
    section("What has changed", intro, cards, measuredCard(operator, ownCase, save)),
  );
}
