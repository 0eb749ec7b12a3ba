// The times of a horizon's steps, in the case's time zone rather than the browser's.

import { knownOffsets } from "./zones.js";

export const MINUTE_MS = 60_000;
const DAY_MINUTES = 1440;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function offsetMinutes(text) {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)(:\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1 : 1) * (hours * 60 + Number(minutes));
}

function offsetName(minutes) {
  const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return minutes ? `UTC${minutes < 0 ? "−" : "+"}${hours}${rest ? `:${rest}` : ""}` : "UTC";
}

function offsetFinder(horizon) {
  return knownOffsets(horizon) ?? browserOffsets(horizon);
}

function browserOffsets({ start, timezone }) {
  try {
    if (timezone) {
      const format = new Intl.DateTimeFormat("en-US", { timeZone: timezone, timeZoneName: "longOffset" });
      return (instant) => offsetMinutes(format.format(instant));
    }
  } catch {
    // The browser does not know this zone. The start's offset is right until the clocks change.
  }
  return () => offsetMinutes(start);
}

// A "wall" is a wall-clock time: a Date shifted so that its UTC fields show the local time.
const timeOf = (wall) => wall.toISOString().slice(11, 16);
const dayOf = (wall) => `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
const dateOf = (wall) => `${WEEKDAYS[wall.getUTCDay()]} ${dayOf(wall)} ${wall.getUTCFullYear()}`;

export function dayName(horizon) {
  const start = Date.parse(horizon.start);
  return dateOf(new Date(start + offsetFinder(horizon)(start) * MINUTE_MS));
}

/** Turns a date such as 2026-07-15 into "Wed 15 Jul 2026". */
export function dateName(date) {
  return dateOf(new Date(`${date}T00:00Z`));
}

/** Returns the local date on which a horizon begins, such as 2026-07-15, for the API's `date`. */
export function dateOfStart(horizon) {
  return new Clock(horizon).walls[0].toISOString().slice(0, 10);
}

/** Formats a timestamp, such as the start of a run, in the browser's time zone. */
export function moment(text) {
  const instant = new Date(text);
  const wall = new Date(instant - instant.getTimezoneOffset() * MINUTE_MS);
  return `${dayOf(wall)} ${wall.toISOString().slice(11, 19)}`;
}

export class Clock {
  constructor(horizon) {
    const offsetAt = offsetFinder(horizon);
    const start = Date.parse(horizon.start);
    this.steps = horizon.steps;
    this.stepMinutes = horizon.step_minutes;
    this.stepHours = horizon.step_minutes / 60;
    this.day = dayName(horizon);
    this.zone = horizon.timezone ?? offsetName(offsetAt(start));

    const instants = Array.from(
      { length: this.steps + 1 },
      (_, n) => start + n * this.stepMinutes * MINUTE_MS,
    );
    const offsets = instants.map(offsetAt);
    this.walls = instants.map((instant, n) => new Date(instant + offsets[n] * MINUTE_MS));
    this.severalDays = this.walls.at(-1) - this.walls[0] > DAY_MINUTES * MINUTE_MS;
    const times = this.walls.map((wall) =>
      this.severalDays ? `${dayOf(wall)} ${timeOf(wall)}` : timeOf(wall),
    );
    if (times.at(-1) === "00:00") times[this.steps] = "24:00";
    else if (times.at(-1) === times[0]) times[this.steps] += " next day";
    const repeated = (time) => times.indexOf(time) !== times.lastIndexOf(time);

    /** The start of each step, then the end of the last. A time that occurs twice shows its UTC offset. */
    this.edges = times.map((time, n) => (repeated(time) ? `${time} ${offsetName(offsets[n])}` : time));
    this.starts = this.edges.slice(0, -1);
  }

  /** Returns a range such as "06:00–09:00" for the steps `first` to `last` inclusive, counted from 0. */
  span(first, last = first) {
    return `${this.edges[first]}–${this.edges[last + 1]}`;
  }

  /** Returns a list of steps as ranges of time. The steps are counted from 1, as in result files. */
  spans(steps) {
    const runs = [];
    for (const step of steps.filter((n) => n >= 1 && n <= this.steps).sort((a, b) => a - b)) {
      if (runs.at(-1)?.[1] === step - 2) runs.at(-1)[1] = step - 1;
      else runs.push([step - 1, step - 1]);
    }
    return runs.map(([first, last]) => this.span(first, last)).join(", ") || "–";
  }

  /** Returns the positions and labels of axis ticks at round times, about `most` of them or fewer. */
  ticks(most) {
    const wanted = Math.max((this.steps * this.stepMinutes) / most, this.stepMinutes);
    const every = [15, 30, 60, 120, 180, 240, 360, 720, DAY_MINUTES].find((minutes) => minutes >= wanted);
    const all = [...this.walls.keys()];
    let places = all.filter((n) => (this.walls[n] / MINUTE_MS) % every === 0);
    if (places.length < 2) places = all.filter((n) => n % Math.ceil(this.steps / most) === 0);
    const label = (n) =>
      this.severalDays ? this.edges[n].replace(/ (?=\d\d:)/, "\n") : this.edges[n].slice(0, 5);
    return { places, labels: places.map(label) };
  }
}

/** Returns the instant at which a step begins, in milliseconds since 1970. Steps count from 1. */
export function stepStart({ start, step_minutes }, step) {
  return Date.parse(start) + (step - 1) * step_minutes * MINUTE_MS;
}
