// Amendments in words, with their times in the case's time zone.

import { Clock, dateName, MINUTE_MS } from "../core/clock.js";

const percent = (share) => `${Number((100 * share).toPrecision(10))} %`;

/** Returns the readings of a `measured` section as `[path, value]`, such as `[["tanks_mwh", "T1"], 2]`. */
export function readingsIn(measured, path = []) {
  return Object.entries(measured).flatMap(([key, value]) => {
    if (value === null || (!path.length && key === "time")) return [];
    return typeof value === "object" ? readingsIn(value, [...path, key]) : [[[...path, key], value]];
  });
}

/** Words the amendments of the day that has this horizon. `readings` lists what its owner can measure. */
export class AmendmentWords {
  constructor(horizon, readings) {
    Object.assign(this, { horizon, clock: new Clock(horizon) });
    this.readings = new Map(readings.map((reading) => [reading.path.join("."), reading]));
  }

  /** Returns a sentence such as "MT1 is out of service, 12:00–18:00." */
  describe(amendment) {
    const { kind, device, available, profile, scale, measured } = amendment;
    if (kind === "measurement") {
      const values = readingsIn(measured).map(([path, value]) => this.#reading(path.join("."), value));
      return `Measured at ${this.#time(measured.time)}. ${values.join("; ") || "No readings"}.`;
    }
    const state = available ? `has ${percent(available)} of its capacity` : "is out of service";
    const what =
      kind === "outage" ? `${device} ${state}` : `Profile ${profile} is ${percent(scale)} of the upload`;
    return `${what}, ${this.#period(amendment)}.`;
  }

  /** Returns a fault or a warning as text, with the form's label in place of a key of `measured`. */
  fault({ place, cause }) {
    const where = this.readings.get(place.replace(/^measured\./, ""))?.label ?? place;
    return where ? `${where}: ${cause}` : cause;
  }

  #reading(key, value) {
    const { label = key, choices = [] } = this.readings.get(key) ?? {};
    return `${label}: ${choices.find((choice) => choice.value === value)?.text.toLowerCase() ?? value}`;
  }

  #period({ starts, ends, withdrawn_from }) {
    if (ends) return `${this.#time(starts)}–${this.#time(ends)}`;
    const end = withdrawn_from ? `${dateName(withdrawn_from)} begins` : "it is withdrawn";
    return `from ${this.#time(starts)} until ${end}`;
  }

  /** Returns a time as the day's steps show it. Any other time keeps its own clock time, with its date. */
  #time(text) {
    const steps = (Date.parse(text) - Date.parse(this.horizon.start)) / MINUTE_MS / this.clock.stepMinutes;
    const [, date, time] = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d).*?$/.exec(text) ?? [];
    return (
      this.clock.edges[steps] ??
      (date ? `${time}${/Z$/.test(text) ? " UTC" : ""} on ${dateName(date)}` : text)
    );
  }
}
