// The board of days, with a card for each: the plan in force, what has to happen next, and who has to do it.

import { Clock, dateName, MINUTE_MS } from "../core/clock.js";
import { el, refresh } from "../core/dom.js";
import { card, notice, section, select } from "../core/parts.js";
import { shortId } from "../core/runs.js";
import { errorSlot } from "./feedback.js";
import { poll } from "./shell.js";

const PARTIES = { grid: "the grid operator", gas: "the gas operator", dispatcher: "the dispatcher" };
const ROLES = ["grid", "gas"];
const WHEN = { today: "Today, ", tomorrow: "Tomorrow, ", past: "In the past: ", later: "" };

/** Returns the options for a `select` of steps. Their values are counted from 1. */
function stepOptions(horizon, text = (clock, n) => clock.starts[n]) {
  const clock = new Clock(horizon);
  return clock.starts.map((_, n) => [n + 1, `${text(clock, n)} (step ${n + 1})`]);
}

/**
 * Returns the step that will be under way in `minutes` from now, counted from 1 and kept within the horizon.
 * With `Math.ceil` as `round`, it returns the next step to begin after that time.
 */
export function stepIn(horizon, minutes = 0, round = Math.floor) {
  const passed = ((Date.now() - Date.parse(horizon.start)) / MINUTE_MS + minutes) / horizon.step_minutes;
  return Math.max(1, Math.min(horizon.steps, round(passed) + 1));
}

export function stepSelect(horizon, step, attributes, text) {
  return Object.assign(select(stepOptions(horizon, text), attributes), { value: step });
}

function nextStep(day, link) {
  const isRevision = day.in_force.length > 0;
  return {
    upload: "Upload a case for this day.",
    run: "Start a run.",
    wait: ["The operators are negotiating run ", link(day.run), "."],
    confirm: [
      `Confirm ${isRevision ? "the revision" : "run"} `,
      link(day.run),
      isRevision ? ", or leave the plan as it is." : ".",
    ],
    switch: "The owners have confirmed different runs. One of them must switch to the other's run.",
    operate: day.when === "past" ? "None." : "Follow the plan, and revise it if the day changes.",
  }[day.next_step];
}

function dayCard(day, { screen, self, actions }, context) {
  const link = (id) => id && el("a", { href: `#/${screen}/${id}` }, el("code", {}, shortId({ id })));
  const clock = day.horizon && new Clock(day.horizon);
  const inForce = day.in_force.map(({ run, first_step, last_step }) =>
    el("div", {}, `${clock.span(first_step - 1, last_step - 1)}: run `, link(run)),
  );
  const whom = day.waits_for.map((party) => (party === self ? "you" : PARTIES[party])).join(" and ");
  const confirmed = Object.entries(day.confirmed).map(([role, id]) =>
    el("div", {}, `By ${PARTIES[role]}: run `, link(id)),
  );
  const facts = [
    ["In force", inForce.length ? inForce : "No plan yet"],
    ["Cases", ROLES.map((role) => `${role} ${day.loaded.includes(role) ? "loaded" : "missing"}`).join(", ")],
    confirmed.length > 0 && ["Confirmed", confirmed],
    ["Next step", el("strong", {}, nextStep(day, link))],
    whom && ["Waits for", whom[0].toUpperCase() + whom.slice(1)],
  ];
  return card(
    { title: WHEN[day.when] + dateName(day.date), width: "half" },
    el(
      "dl.facts",
      {},
      facts.filter(Boolean).map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]),
    ),
    day.warnings.length > 0 && notice("warn", "Not recovered after a restore", day.warnings),
    el("div.tools.day-actions", {}, actions(day, context)),
  );
}

/**
 * Returns the board. `role` is `{screen, self, actions(day, {errors, reload, noticeMinutes})}`: the screen
 * that shows a run, the party who is reading, and that party's buttons. A card is redrawn only when its day
 * changes, so that polling does not reset a selection in it.
 */
export async function dayBoard(api, role, date) {
  const errors = errorSlot();
  const board = section(date ? "The day" : "Days", null);
  let drawn = new Map();

  async function reload() {
    const { days, notice_minutes } = await api.get(date ? `days?date=${date}` : "days");
    const context = { errors, reload, noticeMinutes: Math.max(0, ...Object.values(notice_minutes)) };
    const keys = days.map((day) => JSON.stringify([day, notice_minutes]));
    if (String(keys) === String([...drawn.keys()])) return;
    drawn = new Map(keys.map((key, n) => [key, drawn.get(key) ?? dayCard(days[n], role, context)]));
    refresh(board.lastChild, [...drawn.values()], errors);
  }

  await reload();
  poll(api, reload);
  return board;
}
