// The grid operator's page.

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
});
