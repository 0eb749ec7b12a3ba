// Voltage or pressure at every node and step, set against each node's limits.

import { byName, decimalsFor, fixed } from "../core/format.js";
import { extent } from "../core/series.js";

export class Field {
  /**
   * `kind` is `{quantity, unit, node, nodes, watchesUpper}`. `limitsOf(name)` gives `[lower, upper]`, and is
   * absent without the case. `range` is the span of the values on either day, so that colours keep their meaning.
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

  /** 0 at the node's lower limit and 1 at its upper. */
  share(name, step) {
    const [low, high] = this.scales.get(name);
    return high > low ? Math.min(1, Math.max(0, (this.values.get(name)[step] - low) / (high - low))) : 0.5;
  }

  /** How far a node is from the limit that matters, as a share of its band. */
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

  /** The node and step that come closest to a limit. */
  tightest() {
    const steps = this.values.get(this.names[0]).map((_, step) => ({ step, name: this.tightestAt(step) }));
    return steps.reduce((a, b) => (this.room(b.name, b.step) < this.room(a.name, a.step) ? b : a));
  }

  /** The lowest value of the day, with its node and step. */
  lowest() {
    const [value] = extent([...this.values.values()]);
    const name = this.names.find((node) => this.values.get(node).includes(value));
    return { value, name, step: this.values.get(name).indexOf(value) };
  }
}
