// The gas operator's page.

import { startOperatorPage } from "../../shared/web/operator/page.js";
import { planView } from "./plan.js";

startOperatorPage({
  role: "gas",
  planView,
  inventory: ({ network, supplies, offtakes, tanks, loads }) => ({
    Pipes: network.pipes,
    Valves: network.valves,
    Regulators: network.regulators,
    Compressors: network.compressors,
    Supplies: supplies,
    Offtakes: offtakes,
    Tanks: tanks,
    Loads: loads,
  }),
});
