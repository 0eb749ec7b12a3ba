// The gas operator's page.

import { startOperatorPage } from "../../shared/web/operator/page.js";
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
});
