// The active pressure limits, supply limits and daily caps, and the gas prices while they are active.

import { paidPrices } from "../../shared/web/charts/gas_prices.js";
import { listed, number } from "../../shared/web/core/format.js";
import { card, empty } from "../../shared/web/core/parts.js";
import { everyStep, extent, sum } from "../../shared/web/core/series.js";
import { table } from "../../shared/web/core/table.js";

const MOST_SENTENCES = 4;
const WORDS = {
  pressure_min: ["Node", "lowest allowed pressure"],
  pressure_max: ["Node", "highest allowed pressure"],
  supply_max: ["Supply", "greatest flow"],
};

const CAP_USED_UP = 0.998; // the share at which `gas_operator/model/binding.py` calls a cap active

const pipeName = ([from, to, bar]) => `${from}–${to}${bar === undefined ? "" : ` (${number(bar, 3)} bar)`}`;

/**
 * Returns each active daily cap as `{name, mwh, steps}`; `mwh` is undefined without the case. A schedule of
 * an earlier release does not state its active caps, so its worst case is compared with the case.
 */
function activeCaps(schedule, clock, gasCase) {
  return Object.entries(schedule.scenarios.worst.supplies).flatMap(([name, { flow_mw }]) => {
    const mwh = gasCase?.supplies.find((supply) => supply.name === name)?.max_mwh ?? undefined;
    const stated = new Map(Object.entries(schedule.daily_cap_active ?? {})).get(name);
    const isActive = stated ?? flow_mw.map(() => clock.stepHours * sum(flow_mw) >= CAP_USED_UP * mwh);
    const steps = isActive.flatMap((active, step) => (active ? [step + 1] : []));
    return steps.length ? [{ name, mwh, steps }] : [];
  });
}

const capName = ({ mwh }) => `daily cap${mwh === undefined ? "" : ` of ${number(mwh)} MWh`}`;

export class Binding {
  constructor(schedule, prices, clock, gasCase) {
    Object.assign(this, {
      clock,
      gasCase,
      limits: schedule.binding_limits,
      caps: activeCaps(schedule, clock, gasCase),
      pressures: schedule.scenarios.worst.pressure_bar,
      unit: `${schedule.currency}/MWh`,
    });
    const paid = Object.entries(paidPrices({ nominations_mw: schedule.nominations_mw, prices }));
    /** For each step, the nominated offtake with the highest price, or null if no gas is nominated. */
    this.dearest = clock.starts.map((_, step) => {
      const offers = paid
        .map(([name, series]) => ({ name, price: series[step] }))
        .filter(({ price }) => price !== null);
      return offers.reduce((best, offer) => (best?.price >= offer.price ? best : offer), null);
    });
    const supplyPrices = gasCase?.supplies.map(({ price }) => everyStep(price, clock.steps));
    this.cheapestSupply =
      supplyPrices && clock.starts.map((_, step) => extent(supplyPrices.map((p) => p[step]))[0]);
  }

  /** Returns the step with the highest price among `steps`, counted from 0, or undefined if none has one. */
  dearestStep(steps = [...this.dearest.keys()]) {
    const prices = steps.map((step) => this.dearest[step]?.price);
    return steps[prices.indexOf(extent(prices)[1])];
  }

  at(step) {
    return this.limits.filter(({ steps }) => steps.includes(step + 1));
  }

  #capsAt(step) {
    return this.caps.filter(({ steps }) => steps.includes(step + 1));
  }

  /**
   * Returns the pipes that lose most pressure on the way to a limit, as `[from, to, bar]`, the largest loss
   * first. A schedule of an earlier release states no losses, so its worst case gives the order.
   */
  #pipesAt(limit, step) {
    const lost = ([from, to]) => Math.abs(this.pressures[from]?.[step] - this.pressures[to]?.[step]);
    return limit.pipe_losses?.[step + 1] ?? limit.pipes.toSorted((a, b) => lost(b) - lost(a));
  }

  /** Returns the nodes and links that the drawing marks in a step, and the sentences to show under it. */
  marks(step, { places, links, titleOf }) {
    const limits = this.at(step);
    const supplyNode = ({ name }) => this.gasCase.supplies.find((supply) => supply.name === name)?.node;
    const nodes = [
      ...limits.map((one) => (one.limit === "supply_max" ? supplyNode(one) : one.name)),
      ...this.#capsAt(step).map(supplyNode),
    ];
    const pipes = new Set(
      limits
        .flatMap((one) => this.#pipesAt(one, step))
        .map(([from, to]) => `${places.get(from)},${places.get(to)}`),
    );
    return {
      nodes: nodes.map((name) => places.get(name)).filter((node) => node !== undefined),
      links: [...links.keys()].filter((link) => pipes.has(`${links[link].from},${links[link].to}`)),
      sentences: [this.#priceSentence(step), ...this.#reasons(step, titleOf)],
    };
  }

  #priceSentence(step) {
    const [offer, when] = [this.dearest[step], this.clock.span(step)];
    if (!offer) return `${when}: no gas is nominated.`;
    const supply = `${number(this.cheapestSupply[step])} at the cheapest supply`;
    return `${when}: gas costs up to ${number(offer.price)} ${this.unit}, at ${offer.name}, against ${supply}.`;
  }

  #reasons(step, titleOf) {
    const caps = this.#capsAt(step).map(
      (cap) =>
        `◇ Supply ${cap.name} uses up its ${capName(cap)} at the highest offtake, ` +
        "so more of its gas in this step would leave less for another.",
    );
    const told = new Set(); // neighbouring nodes often share their pipes
    const limits = this.at(step).map((one) => {
      const [[kind, limit], names] = [WORDS[one.limit], this.#pipesAt(one, step).map(pipeName)];
      const list = listed(names);
      const pipes = list && !told.has(list) ? ` Most pressure is lost in the outlined pipes: ${list}.` : "";
      told.add(list);
      const name = one.limit === "supply_max" ? one.name : titleOf(one.name);
      return `◇ ${kind} ${name} reaches its ${limit} at the highest offtake.${pipes}`;
    });
    const sentences = [...caps, ...limits];
    if (!sentences.length) return ["No pressure or supply limit is reached in this step."];
    const rest = sentences.splice(MOST_SENTENCES).length;
    return rest ? [...sentences, `The drawing marks ${rest} more.`] : sentences;
  }

  /** Returns a sentence that names the active daily caps, or "". They hold all day, so they are not shaded. */
  capsNote() {
    const caps = this.caps.map((cap) => `supply ${cap.name} uses up its ${capName(cap)}`);
    return caps.length ? ` The price also reflects that ${listed(caps, 3)}.` : "";
  }

  /** Returns Plotly shapes that shade the steps in which a pressure or flow limit is active. */
  shading() {
    const steps = [...this.clock.starts.keys()].filter((step) => this.at(step).length);
    const starts = steps.filter((step) => !steps.includes(step - 1));
    const ends = steps.filter((step) => !steps.includes(step + 1));
    const band = { type: "rect", yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 } };
    return starts.map((start, n) => ({
      ...band,
      x0: start - 0.5,
      x1: ends[n] + 0.5,
      fillcolor: "var(--limit)/0.08",
    }));
  }

  card() {
    const title = "Limits that bind";
    const note =
      "These limits are reached when all nominated gas is taken " +
      "and the load is the highest that the plan must cover.";
    const row = (place, limit, steps, pipesAt = () => []) => {
      const step = this.dearestStep(steps.map((n) => n - 1)) ?? steps[0] - 1;
      const pipes = listed(pipesAt(step).map(pipeName), 8) || "–";
      return [place, `At its ${limit}`, this.clock.spans(steps), pipes, this.dearest[step]?.price ?? null];
    };
    const rows = [
      ...this.caps.map((cap) => row(`Supply ${cap.name}`, capName(cap), cap.steps)),
      ...this.limits.map((one) => {
        const [kind, limit] = WORDS[one.limit];
        return row(`${kind} ${one.name}`, limit, one.steps, (step) => this.#pipesAt(one, step));
      }),
    ];
    const header = [
      "Place",
      "Limit",
      "When",
      "Pipes that lose most pressure",
      `Highest gas price then (${this.unit})`,
    ];
    const none = empty("Nothing binds", "No pressure or supply limit is reached at any time of the day.");
    return card({ title, note }, rows.length ? table(title, header, rows) : none);
  }
}
