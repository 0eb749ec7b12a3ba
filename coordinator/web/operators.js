// Whether the coordinator can reach the two operators, and what to do if not.

import { dayName } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { badge, notice } from "../../shared/web/core/parts.js";
import { poll } from "../../shared/web/page/shell.js";

const PROBE_MS = 4000;
export const SIDES = { grid: "Grid operator", gas: "Gas operator" };

const TROUBLES = {
  unreachable: (role) => [
    "is down",
    `Ask its owner to start the service, and check the address given with --${role}.`,
  ],
  tls_failed: () => [
    "cannot be trusted",
    "Its TLS certificate was not accepted. Check its name, its dates and who signed it.",
  ],
  storage_full: () => ["has a full disk", "Ask its owner to make room; the service then resumes by itself."],
  token_refused: (role) => [
    "refuses the coordinator",
    `Give both services the same GRIDGAS_${role.toUpperCase()}_TOKEN.`,
  ],
};

/** Notices about unreachable operators, which the run screen shows above its form. */
export const operatorWarnings = el("div.stack");

/** The line in the start form that says which day a run will plan if it names none. */
export const loadedDays = el("p.note");

function lastUploads(states) {
  const days = states.map(([, { loaded }]) => (loaded.length ? dayName(loaded.at(-1)) : "nothing"));
  return days[0] === days[1]
    ? `A run uses the cases uploaded last: both operators have loaded ${days[0]}.`
    : `The cases uploaded last are for different days: ` +
        `the grid operator has loaded ${days[0]}, and the gas operator ${days[1]}.`;
}

export function operatorLights(api) {
  const lights = el("div.tools");
  let shown;

  function showUnknown(error) {
    shown = undefined;
    show(
      lights,
      Object.values(SIDES).map((side) => badge("plain", `${side} unknown`)),
    );
    throw error;
  }

  async function probe() {
    const states = Object.entries(await api.get("operators").catch(showUnknown));
    if (JSON.stringify(states) === shown) return;
    shown = JSON.stringify(states);
    const light = ([role, { reachable }]) =>
      badge(reachable ? "good" : "bad", `${SIDES[role]} ${reachable ? "up" : "down"}`);
    const warning = ([role, { contact }]) => {
      const [state, advice] = TROUBLES[contact](role);
      return notice("bad", `The ${role} operator ${state}`, `${advice} No run can agree until then.`);
    };
    show(loadedDays, states.every(([, { reachable }]) => reachable) && lastUploads(states));
    show(lights, states.map(light));
    show(operatorWarnings, states.filter(([, { reachable }]) => !reachable).map(warning));
  }

  probe().catch(() => {}); // the polls that follow report a lasting failure
  poll(api, probe, PROBE_MS);
  return lights;
}
