// The grid operator's plan, on its page and in a report.

import { chart } from "../../shared/web/charts/chart.js";
import { Clock } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { number } from "../../shared/web/core/format.js";
import { figures } from "../../shared/web/core/parts.js";
import { isUsed } from "../../shared/web/core/series.js";
import { fieldView, fieldsOf } from "../../shared/web/network/view.js";
import { accountFigures, accountWarnings } from "../../shared/web/operator/accounts.js";
import { levelChart } from "../../shared/web/operator/devices.js";
import { costFigures, daySwitch, lowestFigure, planWarnings } from "../../shared/web/operator/plan_parts.js";
import { commitmentChart, dispatchChart } from "./charts.js";
import { VOLTAGE, feederNetwork, voltageLimits } from "./feeder.js";
import { plantView } from "./plant.js";

const FIRST_DAY = "forecast";

function demandResponseFigure({ forgone_mwh, moved_mwh }) {
  const note =
    `${number(forgone_mwh, 3)} forgone by air conditioners, ` +
    `${number(moved_mwh, 3)} moved by ice storage`;
  return (
    forgone_mwh + moved_mwh > 0 && {
      label: "Demand response",
      value: number(forgone_mwh + moved_mwh, 3),
      unit: "MWh",
      note,
    }
  );
}

export function planView({ kinds, schedule, ownCase }) {
  const clock = new Clock(schedule.horizon);
  const fields = fieldsOf(VOLTAGE, schedule.scenarios, "voltage_pu", ownCase && voltageLimits(ownCase));
  const network = ownCase && feederNetwork(kinds, ownCase);
  const voltages = fieldView({ title: "Feeder", field: fields[FIRST_DAY], clock, network });

  const hasTurbines = Object.keys(schedule.turbines).length > 0;
  const stores = kinds.filter(({ key, level }) => {
    const plans = Object.values((level && schedule[key]) ?? {});
    return plans.some(({ level_mwh }) => schedule.settings.demand_response || isUsed(level_mwh));
  });
  const width =
    ["full", "full", "half"][hasTurbines + stores.length] ??
    (hasTurbines + stores.length === 4 ? "half" : "third");
  const small = (title, note, figure) => chart({ title, note, width, height: 230 }, figure);
  const commitment = hasTurbines && small("Turbine commitment", "Coloured where a turbine is on.");
  const levels = stores.map((kind) => {
    const figure = levelChart(kind, schedule[kind.key], clock, ownCase);
    return small(kind.level[0], "Fixed a day ahead, so the same in both scenarios.", figure);
  });
  const title = ownCase ? "Dispatch against the electricity price" : "Dispatch";
  const dispatch = chart({
    title,
    note: "Hatched bars below zero are power that is exported or stored.",
    width: "full",
    height: 420,
  });
  const plant = plantView(schedule, clock);
  const headline = el("div");

  function showDay(day) {
    const costs = costFigures(schedule);
    show(
      headline,
      figures([
        ...costs,
        lowestFigure(fields[day], clock, day),
        demandResponseFigure(schedule.demand_response),
      ]),
    );
    dispatch.update(dispatchChart(kinds, schedule, day, clock, ownCase));
    if (commitment) commitment.update(commitmentChart(schedule, day, clock));
    plant.update(day);
    voltages.update(fields[day]);
  }

  showDay(FIRST_DAY);
  const cards = el("div.cards", {}, dispatch, commitment, levels, plant.cards, voltages.cards);
  return el(
    "div.stack",
    {},
    accountFigures("grid", schedule),
    accountWarnings(schedule),
    planWarnings(schedule, clock, "bus"),
    headline,
    daySwitch(FIRST_DAY, showDay),
    cards,
  );
}
