// The steps of a horizon in the case's local time, wherever the browser is.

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
    // A zone newer than the browser: the offset of the start is right until the clocks change.
  }
  return () => offsetMinutes(start);
}

// A "wall" is a Date whose UTC fields read as the local clock does.
const timeOf = (wall) => wall.toISOString().slice(11, 16);
const dayOf = (wall) => `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
const dateOf = (wall) => `${WEEKDAYS[wall.getUTCDay()]} ${dayOf(wall)} ${wall.getUTCFullYear()}`;

export function dayName(horizon) {
  const start = Date.parse(horizon.start);
  return dateOf(new Date(start + offsetFinder(horizon)(start) * MINUTE_MS));
}

/** Of a date such as 2026-07-15. */
export function dateName(date) {
  return dateOf(new Date(`${date}T00:00Z`));
}

/** The local date on which it begins, as the routes take it. */
export function dateOfStart(horizon) {
  return new Clock(horizon).walls[0].toISOString().slice(0, 10);
}

/** An instant on the reader's own clock, for when a run was started. */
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

    /** When each step begins, and then when the last ends. An hour that comes twice carries its offset. */
    this.edges = times.map((time, n) => (repeated(time) ? `${time} ${offsetName(offsets[n])}` : time));
    this.starts = this.edges.slice(0, -1);
  }

  /** Steps counted from 0, both included. */
  span(first, last = first) {
    return `${this.edges[first]}–${this.edges[last + 1]}`;
  }

  /** Steps counted from 1, as results list them, joined into spans of time. */
  spans(steps) {
    const runs = [];
    for (const step of steps.filter((n) => n >= 1 && n <= this.steps).sort((a, b) => a - b)) {
      if (runs.at(-1)?.[1] === step - 2) runs.at(-1)[1] = step - 1;
      else runs.push([step - 1, step - 1]);
    }
    return runs.map(([first, last]) => this.span(first, last)).join(", ") || "–";
  }

  /** At most about so many round times, as positions and labels. */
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
