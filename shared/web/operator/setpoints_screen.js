// The Set points screen: it computes one step's set points from what the owner has measured.

import { Clock } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { number, sentence } from "../core/format.js";
import { card, empty, field, notice, spokenHeading } from "../core/parts.js";
import { hasPlan, shortId } from "../core/runs.js";
import { everyStep } from "../core/series.js";
import { table } from "../core/table.js";
import { stepIn, stepSelect } from "../page/days.js";
import { errorSlot } from "../page/feedback.js";
import { latestRun } from "../page/run_list.js";
import { bindingRun } from "./day_actions.js";
import { inlineForm, numberFields } from "./forms.js";

const UNITS = { mw: "MW", mvar: "Mvar", mwh: "MWh" };
const QUANTITIES = {
  p: "Power",
  q: "Reactive power",
  band_min: "Lowest allowed",
  band_max: "Highest allowed",
};
const spelt = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

/** Returns rows of device, quantity, value and unit. Devices can be nested, like a heat site's boilers. */
function deviceRows(named) {
  return Object.entries(named).flatMap(([name, values]) =>
    Object.entries(values).flatMap(([key, value]) => {
      if (typeof value === "object") return deviceRows(value);
      const [, quantity, unit] = /^(.*?)(?:_(mw|mvar|mwh))?$/.exec(key);
      return [[name, QUANTITIES[quantity] ?? spelt(quantity), value, UNITS[unit] ?? ""]];
    }),
  );
}

function standing({ in_force, plan_in_force }) {
  if (in_force) return notice("good", "These set points are in force");
  const instead = plan_in_force
    ? el(
        "p",
        {},
        "Use the set points of run ",
        el("a", { href: `#/setpoints/${plan_in_force}` }, shortId({ id: plan_in_force })),
        ".",
      )
    : "No run is binding in this step yet.";
  return notice(plan_in_force ? "bad" : "warn", "These set points are not in force", instead);
}

function result(operator, found, clock) {
  const exchange = "exchange_mw" in found ? [["Main grid", "Import", found.exchange_mw, "MW"]] : [];
  const shed = Object.entries(found.shed_mw).map(([place, mw]) => [place, "Load to shed", mw, "MW"]);
  const rows = [...operator.kinds.flatMap(({ key }) => deviceRows(found[key] ?? {})), ...exchange, ...shed];
  const warnings = found.warnings.filter((warning) => warning !== found.notice).map(sentence);
  const title = `Set points for ${clock.span(found.step - 1)}`;
  return [
    standing(found),
    !found.within_limits && notice("bad", "A limit is violated even with these set points", warnings),
    found.within_limits && warnings.length > 0 && notice("warn", null, warnings),
    card(
      { title },
      el("div.whole", {}, table(title, ["Device", "Quantity", "Value", "Unit"], rows, [null, null, 3])),
    ),
  ];
}

export async function setpointsScreen(operator, api, root, id) {
  const chosen = id ?? (await bindingRun(api));
  const run = chosen ? await api.get(`runs/${chosen}`) : await latestRun(api);
  if (!run || !hasPlan(run))
    return show(root, empty("No plan yet", "Set points come from a run that has a plan."));
  const [ownCase, clock] = [await api.get(`runs/${run.id}/case`), new Clock(run.horizon)];
  const [outcome, errors] = [el("div.stack"), errorSlot()];
  const profiles = numberFields(Object.keys(ownCase.profiles), (name) => `Profile ${name}`, {});
  const more = operator
    .stepMeasurements(ownCase)
    .map(([key, names, label]) => [key, numberFields(names, label)]);
  const step = stepSelect(run.horizon, stepIn(run.horizon), { onchange: showForecast }, (own, n) =>
    own.span(n),
  );

  function showForecast() {
    for (const [name, input] of profiles.inputs)
      input.placeholder = number(everyStep(ownCase.profiles[name], clock.steps)[step.value - 1]);
    show(outcome);
  }

  const compute = () =>
    errors.attempt("There are no set points", async () => {
      show(outcome);
      const measured = Object.fromEntries(
        [["profiles", profiles], ...more].map(([key, fields]) => [key, fields.values()]),
      );
      const body = JSON.stringify({ step: Number(step.value), ...measured });
      show(outcome, result(operator, await api.compute(`runs/${run.id}/setpoints`, body), clock));
    });

  showForecast();
  const form = inlineForm(
    "Compute",
    compute,
    field("Step", step),
    profiles.fields,
    more.map(([, { fields }]) => fields),
  );
  const note = `From run ${shortId(run)}. For an empty field, the forecast or planned value is used.`;
  show(
    root,
    el("h1", {}, `Set points for ${clock.day}`),
    spokenHeading("Measurements"),
    card({ title: "Measured now", note }, form),
    errors,
    outcome,
  );
}
