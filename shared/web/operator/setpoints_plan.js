// The run that the Set points screen shows, and which run is in force when.

import { Clock, dateOfStart, MINUTE_MS, stepStart } from "../core/clock.js";
import { hasPlan } from "../core/runs.js";
import { latestRun } from "../page/run_list.js";

const DAY_MS = 1440 * MINUTE_MS;

/** Returns the id of the run that is in force at an instant on one of these days, if any. */
export function inForceAt(days, instant) {
  const covers = ({ starts, ends }) => Date.parse(starts) <= instant && instant < Date.parse(ends);
  return days.flatMap((day) => day.in_force).find(covers)?.run ?? null;
}

/** A run that has a plan, with its case and its times. */
export class ShownPlan {
  /** Loads a run, or returns null if it has no plan. */
  static async of(api, id) {
    const run = await api.get(`runs/${id}`);
    return hasPlan(run) ? new ShownPlan(api, run, await api.get(`runs/${id}/case`)) : null;
  }

  /** Loads the plan in force now; or else the first listed day's binding run; or else the latest run. */
  static async byDefault(api) {
    const { days } = await api.get("days");
    const binding = inForceAt(days, Date.now()) ?? days.find((day) => day.latest_binding)?.latest_binding;
    const id = binding ?? (await latestRun(api))?.id;
    return id ? ShownPlan.of(api, id) : null;
  }

  constructor(api, run, ownCase) {
    Object.assign(this, { api, run, ownCase, clock: new Clock(run.horizon) });
  }

  /** Returns the instant at which a step begins. Steps count from 1. */
  startOf(step) {
    return stepStart(this.run.horizon, step);
  }

  get hasEnded() {
    return Date.now() >= this.startOf(this.clock.steps + 1);
  }

  /** Fetches the state of the plan's day, as a list of one. */
  days() {
    return this.#daysOn(dateOfStart(this.run.horizon));
  }

  /** Fetches the id of the run that is in force now, on whichever day. */
  async runInForceNow() {
    if (!this.hasEnded) return inForceAt(await this.days(), Date.now());
    const wall = this.clock.walls.at(-1).getTime() + Date.now() - this.startOf(this.clock.steps + 1);
    // A day need not begin at midnight, so the one under way may have begun yesterday.
    const dates = [wall, wall - DAY_MS].map((ms) => new Date(ms).toISOString().slice(0, 10));
    return inForceAt((await Promise.all(dates.map((date) => this.#daysOn(date)))).flat(), Date.now());
  }

  async #daysOn(date) {
    return (await this.api.get(`days?date=${date}`)).days;
  }
}
