// The grid operator's plan, on its page and in a report.

import { chart } from "../../shared/web/charts/chart.js";
import { Clock } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { number } from "../../shared/web/core/format.js";
import { figures } from "../../shared/web/core/parts.js";
import { fieldView, fieldsOf } from "../../shared/web/network/view.js";
import { costFigures, daySwitch, lowestFigure, planWarnings } from "../../shared/web/operator/plan_parts.js";
import { batteryChart, commitmentChart, dispatchChart, iceChart } from "./charts.js";
import { VOLTAGE, feederNetwork, voltageLimits } from "./feeder.js";

const FIRST_DAY = "forecast";

function demandResponseFigure({ forgone_mwh, moved_mwh }) {
  const note = `${number(forgone_mwh, 3)} forgone, ${number(moved_mwh, 3)} moved`;
  return (
    forgone_mwh + moved_mwh > 0 && {
      label: "Demand response",
      value: number(forgone_mwh + moved_mwh, 3),
      unit: "MWh",
      note,
    }
  );
}

export function planView({ schedule, ownCase }) {
  const clock = new Clock(schedule.horizon);
  const fields = fieldsOf(VOLTAGE, schedule.scenarios, "voltage_pu", ownCase && voltageLimits(ownCase));
  const network = ownCase && feederNetwork(ownCase);
  const voltages = fieldView({ title: "Feeder", field: fields[FIRST_DAY], clock, network });

  const has = (key) => Object.keys(schedule[key]).length > 0;
  const hasIce = has("ice_storages") && schedule.settings.demand_response;
  const width = ["full", "full", "half", "third"][has("turbines") + hasIce + has("batteries")];
  const small = (title, note, figure) => chart({ title, note, width, height: 230 }, figure);
  const commitment = has("turbines") && small("Turbine commitment", "Coloured where a turbine is on.");
  const ice =
    hasIce &&
    small("Ice storage", "Planned ahead, so the same on both days.", iceChart(schedule, clock, ownCase));
  const batteries =
    has("batteries") &&
    small("Batteries", "Planned ahead, so the same on both days.", batteryChart(schedule, clock, ownCase));
  const title = ownCase ? "Dispatch against the electricity price" : "Dispatch";
  const dispatch = chart({
    title,
    note: "Hatched bars below zero leave the feeder or go into store.",
    width: "full",
    height: 420,
  });
  const headline = el("div");

  function showDay(day) {
    const costs = costFigures(schedule, "Paid to the gas operator");
    show(
      headline,
      figures([
        ...costs,
        lowestFigure(fields[day], clock, day),
        demandResponseFigure(schedule.demand_response),
      ]),
    );
    dispatch.update(dispatchChart(schedule, day, clock, ownCase));
    if (commitment) commitment.update(commitmentChart(schedule, day, clock));
    voltages.update(fields[day]);
  }

  showDay(FIRST_DAY);
  const cards = el("div.cards", {}, dispatch, commitment, ice, batteries, voltages.cards);
  return el(
    "div.stack",
    {},
    planWarnings(schedule, clock, "bus"),
    headline,
    daySwitch(FIRST_DAY, showDay),
    cards,
  );
}
