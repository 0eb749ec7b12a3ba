// The coordinator's page.

import { startPage } from "../../shared/web/page/shell.js";
import { compareScreen, pastRunsScreen } from "./compare.js";
import { operatorLights } from "./operators.js";
import { runScreen } from "./run_screen.js";

startPage(
  {
    run: { tab: "Negotiation", open: runScreen },
    runs: { tab: "Past runs", open: pastRunsScreen },
    compare: { open: compareScreen },
  },
  operatorLights,
);
