// The board with a card for each day, which it keeps up to date, and the choice of a day's step.

import { Clock, dateName, MINUTE_MS, moment } from "../core/clock.js";
import { el, refresh, show } from "../core/dom.js";
import { card, notice, section, select } from "../core/parts.js";
import { dayContent } from "./day_card.js";
import { errorSlot } from "./feedback.js";
import { poll } from "./shell.js";

// A request that hangs fails only after minutes, and the cards must not look current for that long.
const OUT_OF_DATE_AFTER_MS = 10_000;
const WHEN = { today: "Today, ", tomorrow: "Tomorrow, ", past: "In the past: ", later: "" };

/** Returns the options for a `select` of steps. Their values are counted from 1. */
function stepOptions(horizon, text = (clock, n) => clock.starts[n]) {
  const clock = new Clock(horizon);
  return clock.starts.map((_, n) => [n + 1, `${text(clock, n)} (step ${n + 1})`]);
}

/**
 * Returns the step that is under way now, counted from 1 and kept within the horizon. With `Math.ceil` as
 * `round`, it returns the next step to begin.
 */
export function stepIn(horizon, round = Math.floor) {
  const passed = (Date.now() - Date.parse(horizon.start)) / MINUTE_MS / horizon.step_minutes;
  return Math.max(1, Math.min(horizon.steps, round(passed) + 1));
}

export function stepSelect(horizon, step, attributes, text) {
  return Object.assign(select(stepOptions(horizon, text), attributes), { value: step });
}

/** Returns a day's card. Its method `update(day, context)` redraws it only if there is something new. */
function dayCard(title, role) {
  const body = el("div.stack.day");
  const element = card({ title, width: "half" }, el("div.stack.out-of-date"), body);
  let shown;
  element.update = (day, context) => {
    const state = JSON.stringify([day, context.noticeMinutes]);
    if (state === shown) return;
    refresh(body, dayContent(day, role), el("div.tools.day-actions", {}, role.actions(day, context)));
    shown = state;
  };
  return element;
}

/**
 * Returns the board. `role` is `{screen, self, actions(day, {errors, reload, noticeMinutes}), onDays(days)}`:
 * the screen that shows a run, the party who is reading, that party's buttons, and an optional listener.
 * `noticeMinutes` is the longest notice that an operator requires for a revision, or null if none does.
 * The board's method `reload()` brings it up to date at once.
 */
export async function dayBoard(api, role, date) {
  const errors = errorSlot();
  const board = section(date ? "The day" : "Days", null);
  let [cards, heardAt, asked] = [new Map(), null, 0];

  function markOutOfDate(isOutOfDate) {
    if (board.classList.contains("stale") === isOutOfDate) return;
    board.classList.toggle("stale", isOutOfDate);
    for (const slot of board.querySelectorAll(".out-of-date")) {
      const since = `This card was last updated on ${moment(heardAt)}. The day's present state is unknown.`;
      show(slot, isOutOfDate && notice("warn", "Out of date", since));
    }
  }

  async function fetchDays() {
    const timer = setTimeout(() => markOutOfDate(true), OUT_OF_DATE_AFTER_MS);
    try {
      return await api.get(date ? `days?date=${date}` : "days");
    } catch (error) {
      markOutOfDate(true);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  async function reload() {
    const turn = ++asked;
    const { days, notice_minutes } = await fetchDays();
    if (turn !== asked && heardAt) return; // the reply to a later request may have been drawn already
    heardAt = Date.now();
    markOutOfDate(false);
    const notices = Object.values(notice_minutes);
    const context = { errors, reload, noticeMinutes: notices.length ? Math.max(...notices) : null };
    const titles = days.map((day) => WHEN[day.when] + dateName(day.date));
    if (String(titles) !== String([...cards.keys()])) {
      cards = new Map(titles.map((title) => [title, cards.get(title) ?? dayCard(title, role)]));
      refresh(board.lastChild, [...cards.values()], errors);
    }
    for (const [n, day] of days.entries()) cards.get(titles[n]).update(day, context);
    role.onDays?.(days);
  }

  await reload();
  poll(api, reload);
  return Object.assign(board, { reload });
}
