// The grid operator's page.

import { levelOf, namesOf } from "../../shared/web/operator/forms.js";
import { startOperatorPage } from "../../shared/web/operator/page.js";
import { planView } from "./plan.js";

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
  stateMeasurements: ({ batteries, ice_storages, heat_sites }) => [
    ["batteries_mwh", namesOf(batteries), levelOf],
    ["ice_storages_mwh", namesOf(ice_storages), levelOf],
    [
      "heat_stores_mwh",
      namesOf(heat_sites.filter(({ store }) => store)),
      (name) => `Heat store of ${name} (MWh)`,
    ],
  ],
});
