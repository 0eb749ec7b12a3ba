// The active pressure and supply limits, and the gas prices in the steps in which they are active.

import { paidPrices } from "../../shared/web/charts/gas_prices.js";
import { listed, number } from "../../shared/web/core/format.js";
import { card, empty } from "../../shared/web/core/parts.js";
import { everyStep, extent } from "../../shared/web/core/series.js";
import { table } from "../../shared/web/core/table.js";

const MOST_SENTENCES = 4;
const WORDS = {
  pressure_min: ["Node", "lowest allowed pressure"],
  pressure_max: ["Node", "highest allowed pressure"],
  supply_max: ["Supply", "greatest flow"],
};

const pipeNames = ({ pipes }) => pipes.map(([from, to]) => `${from}–${to}`);

export class Binding {
  constructor(schedule, prices, clock, gasCase) {
    Object.assign(this, {
      clock,
      gasCase,
      limits: schedule.binding_limits,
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

  dearestStep() {
    const prices = this.dearest.map((offer) => offer?.price);
    const step = prices.indexOf(extent(prices)[1]);
    return step < 0 ? undefined : step;
  }

  at(step) {
    return this.limits.filter(({ steps }) => steps.includes(step + 1));
  }

  /** Returns the nodes and links that the drawing marks in a step, and the sentences to show under it. */
  marks(step, { places, links }) {
    const limits = this.at(step);
    const nodeOf = ({ limit, name }) =>
      limit === "supply_max" ? this.gasCase.supplies.find((s) => s.name === name)?.node : name;
    const pipes = new Set(
      limits.flatMap((one) => one.pipes).map((ends) => String(ends.map((end) => places.get(end)))),
    );
    return {
      nodes: limits.map((one) => places.get(nodeOf(one))).filter((node) => node !== undefined),
      links: [...links.keys()].filter((link) => pipes.has(`${links[link].from},${links[link].to}`)),
      sentences: [this.#priceSentence(step), ...this.#reasons(step)],
    };
  }

  #priceSentence(step) {
    const [offer, when] = [this.dearest[step], this.clock.span(step)];
    if (!offer) return `${when}: no gas is nominated.`;
    const supply = `${number(this.cheapestSupply[step])} at the cheapest supply`;
    return `${when}: gas costs up to ${number(offer.price)} ${this.unit}, at ${offer.name}, against ${supply}.`;
  }

  #reasons(step) {
    const sentences = this.at(step).map((one) => {
      const [kind, limit] = WORDS[one.limit];
      const pipes = one.pipes.length
        ? ` Most pressure is lost in the outlined pipes: ${listed(pipeNames(one))}.`
        : "";
      return `◇ ${kind} ${one.name} reaches its ${limit} at the highest offtake.${pipes}`;
    });
    if (!sentences.length) return ["No pressure or supply limit is reached in this step."];
    const rest = sentences.splice(MOST_SENTENCES).length;
    return rest ? [...sentences, `The drawing marks ${rest} more.`] : sentences;
  }

  /** Returns Plotly shapes that shade the steps in which any limit is active. */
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
    const row = (one) => [
      `${WORDS[one.limit][0]} ${one.name}`,
      `At its ${WORDS[one.limit][1]}`,
      this.clock.spans(one.steps),
      listed(pipeNames(one), 8) || "–",
      extent(one.steps.map((step) => this.dearest[step - 1]?.price))[1],
    ];
    const header = [
      "Place",
      "Limit",
      "When",
      "Pipes that lose most pressure",
      `Highest gas price then (${this.unit})`,
    ];
    const none = empty("Nothing binds", "No pressure or supply limit is reached at any time of the day.");
    return card({ title, note }, this.limits.length ? table(title, header, this.limits.map(row)) : none);
  }
}
