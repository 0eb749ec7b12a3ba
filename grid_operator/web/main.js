// The grid operator's page.

import { levelOf, namesOf } from "../../shared/web/operator/forms.js";
import { startOperatorPage } from "../../shared/web/operator/page.js";
import { amounts } from "../../shared/web/operator/readings.js";
import { planView } from "./plan.js";

const TURBINE_STATES = [
  { option: "on", text: "Running", value: true },
  { option: "off", text: "Stopped", value: false },
];

const turbineReadings = (name) => [
  { path: ["turbines", name, "running"], label: `State of ${name}`, choices: TURBINE_STATES, leads: true },
  { path: ["turbines", name, "p_mw"], label: `Output of ${name} (MW)` },
  { path: ["turbines", name, "hours_in_state"], label: `Hours since ${name} started or stopped` },
];

startOperatorPage({
  role: "grid",
  planView,
  inventory: ({ feeder, loads }) => ({
    Lines: feeder.lines,
    Transformers: feeder.transformers,
    Loads: loads,
  }),
  stepMeasurements: ({ batteries, ice_storages, heat_sites }) => [
    ["battery_levels_mwh", namesOf(batteries), levelOf],
    ["ice_storage_levels_mwh", namesOf(ice_storages), levelOf],
    [
      "heat_store_levels_mwh",
      namesOf(heat_sites.filter(({ store }) => store)),
      (name) => `Heat store of ${name} (MWh)`,
    ],
  ],
  stateMeasurements: ({ turbines, batteries, ice_storages, heat_sites }) => [
    ...namesOf(turbines).flatMap(turbineReadings),
    ...amounts("batteries_mwh", namesOf(batteries), levelOf),
    ...amounts("ice_storages_mwh", namesOf(ice_storages), levelOf),
    ...amounts(
      "heat_stores_mwh",
      namesOf(heat_sites.filter(({ store }) => store)),
      (name) => `Heat store of ${name} (MWh)`,
    ),
  ],
});
