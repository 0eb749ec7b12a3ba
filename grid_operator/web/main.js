// The grid operator's page.

import { startOperatorPage } from "../../shared/web/operator/page.js";
import { planView } from "./plan.js";

startOperatorPage({
  role: "grid",
  planView,
  inventory: ({ feeder, turbines, renewables, batteries, ice_storages, air_conditioners, loads }) => ({
    Lines: feeder.lines,
    Transformers: feeder.transformers,
    Loads: loads,
    Turbines: turbines,
    Renewables: renewables,
    Batteries: batteries,
    "Ice storages": ice_storages,
    "Air conditioners": air_conditioners,
  }),
});
