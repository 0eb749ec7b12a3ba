// The gas operator's page.

import { levelOf, namesOf } from "../../shared/web/operator/forms.js";
import { startOperatorPage } from "../../shared/web/operator/page.js";
import { amounts } from "../../shared/web/operator/readings.js";
import { planView } from "./plan.js";

startOperatorPage({
  role: "gas",
  planView,
  inventory: ({ network, loads }) => ({
    Pipes: network.pipes,
    Valves: network.valves,
    Regulators: network.regulators,
    Compressors: network.compressors,
    Loads: loads,
  }),
  stepMeasurements: ({ offtakes, tanks }) => [
    ["offtakes_mw", namesOf(offtakes), (name) => `Offtake of ${name} (MW)`],
    ["tank_levels_mwh", namesOf(tanks), levelOf],
  ],
  stateMeasurements: ({ tanks, supplies }) => [
    ...amounts("tanks_mwh", namesOf(tanks), levelOf),
    ...amounts(
      "supplies_mwh",
      namesOf(supplies.filter(({ max_mwh }) => max_mwh !== null)),
      (name) => `Given by ${name} so far (MWh)`,
    ),
  ],
});
