// The coordinator's page.

import { recordScreen } from "../../shared/web/page/record_screen.js";
import { startPage } from "../../shared/web/page/shell.js";
import { compareScreen, pastRunsScreen } from "./compare.js";
import { operatorLights } from "./operators.js";
import { runScreen } from "./run_screen.js";

startPage(
  {
    run: { tab: "Days", open: runScreen },
    runs: { tab: "Past runs", open: pastRunsScreen },
    record: { tab: "Record", open: recordScreen },
    compare: { open: compareScreen },
  },
  operatorLights,
);
