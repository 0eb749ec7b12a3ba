// A field: the voltage or pressure at every node and step, together with each node's limits.

import { byName, decimalsFor, fixed } from "../core/format.js";
import { extent } from "../core/series.js";

export class Field {
  /**
   * `kind` is `{quantity, unit, node, nodes, watchesUpper}`. `limitsOf(name)` returns `[lower, upper]`, and
   * is absent if the case is not available. `range` is the lowest and highest value over both scenarios; it
   * stands in for a missing limit, so that a colour means the same in both.
   */
  constructor(kind, valuesByName, range, limitsOf) {
    Object.assign(this, kind);
    this.names = Object.keys(valuesByName).sort(byName);
    this.values = new Map(Object.entries(valuesByName));
    this.hasLimits = Boolean(limitsOf);
    this.limits = new Map(this.names.map((name) => [name, limitsOf?.(name) ?? [-Infinity, Infinity]]));
    const finite = (limits) => limits.map((limit, end) => (Number.isFinite(limit) ? limit : range[end]));
    this.scales = new Map(this.names.map((name) => [name, finite(this.limits.get(name))]));
    const [first] = this.scales.values();
    /** The values at the two ends of the colour scale, if they are the same for every node. */
    this.commonScale = this.names.every((name) => String(this.scales.get(name)) === String(first))
      ? first
      : null;
    this.decimals = Math.max(3, Math.min(5, decimalsFor(range[1] - range[0], 2)));
  }

  text(value) {
    return `${fixed(value, this.decimals)} ${this.unit}`;
  }

  /** Returns where a node's value lies between its limits: 0 at the lower one, and 1 at the upper. */
  share(name, step) {
    const [low, high] = this.scales.get(name);
    return high > low ? Math.min(1, Math.max(0, (this.values.get(name)[step] - low) / (high - low))) : 0.5;
  }

  /**
   * Returns a node's margin to its lower limit, or with `watchesUpper` to the nearer limit, as a share of the
   * distance between the two.
   */
  room(name, step) {
    const [low, high] = this.scales.get(name);
    const share = this.share(name, step);
    return high > low && this.watchesUpper && this.hasLimits ? Math.min(share, 1 - share) : share;
  }

  tightestAt(step, names = this.names) {
    let [tightest, least] = [names[0], Infinity];
    for (const name of names) {
      const room = this.room(name, step);
      if (room < least) [tightest, least] = [name, room];
    }
    return tightest;
  }

  /** Returns the node and step that come closest to a limit. */
  tightest() {
    const steps = this.values.get(this.names[0]).map((_, step) => ({ step, name: this.tightestAt(step) }));
    return steps.reduce((a, b) => (this.room(b.name, b.step) < this.room(a.name, a.step) ? b : a));
  }

  /** Returns the lowest value of the day, with its node and step. */
  lowest() {
    const [value] = extent([...this.values.values()]);
    const name = this.names.find((node) => this.values.get(node).includes(value));
    return { value, name, step: this.values.get(name).indexOf(value) };
  }
}
