// The negotiation round by round: the residuals, the two operators' nominations, and the messages.

import { chart } from "../../shared/web/charts/chart.js";
import { Clock } from "../../shared/web/core/clock.js";
import { el } from "../../shared/web/core/dom.js";
import { byName, shortened } from "../../shared/web/core/format.js";
import { action, card, select } from "../../shared/web/core/parts.js";
import { slider } from "../../shared/web/core/slider.js";
import { errorSlot } from "../../shared/web/page/feedback.js";
import { RESIDUAL_CARD } from "./agreement.js";
import { closingInChart } from "./closing_in.js";
import { PHASES, residualChart } from "./residuals.js";
import { wirePanel } from "./wire.js";

const WIRE_NOTE =
  "Everything that the two operators were sent in this round, and everything that they answered. " +
  "Apart from the opening and the rounds, the services exchange only days, notice periods, statuses, " +
  "run ids, digests, receipts and public terms.";

/**
 * Returns `{cards, wireCard, update()}`. Each update reads `run` afresh. While the sliders are at the last
 * round, they advance as new rounds arrive.
 */
export function negotiationView(api, run, opening, first) {
  const clock = new Clock(opening.grid.horizon); // in a revision, only the steps that are revised
  let [round, following, loading, topMw, messages] = [run.history.length, true, false, 0, null];

  const names = (opening.grid?.turbines ?? []).toSorted(byName);
  const options = [["", "All turbines"], ...names.map((name) => [name, shortened(name, 40)])];
  const turbine = select(options, { class: "small", "aria-label": "Turbine", onchange: onTurbine });
  const residuals = chart(RESIDUAL_CARD);
  const note = "The shaded area is the mismatch between them, which shrinks as the prices adjust.";
  const closing = chart({
    title: "The two sides' nominations",
    note,
    height: RESIDUAL_CARD.height,
    tools: turbine,
  });
  const [wire, errors] = [wirePanel(), errorSlot()];
  const describe = (n) => (n ? `Round ${n} · ${PHASES[run.history[n - 1].phase]}` : "Opening");
  const sliders = ["Round", "Round of the messages"].map((label) =>
    slider({ label, last: round, value: round, describe, onChange: onRound }),
  );
  const pathOf = (n) => `runs/${run.id}/${n ? `rounds/${n}` : "opening"}`;
  const save = () =>
    errors.attempt("The download failed", () => api.download(pathOf(round), `round-${round}-${run.id}.json`));

  function drawClosing() {
    const figure = closingInChart(messages.request ? {} : messages, first, turbine.value, clock, topMw);
    topMw = figure.topMw; // a steady axis makes the rounds easier to compare
    closing.update(figure);
  }

  function onTurbine() {
    topMw = 0;
    if (messages) drawClosing();
  }

  function onRound(next) {
    [round, following] = [next, next === run.history.length];
    update();
  }

  // Only one request is open at a time. Rounds that pass meanwhile are skipped, but the round selected last
  // is always shown in the end.
  async function loadMessages() {
    if (loading) return;
    loading = true;
    await errors.attempt("The messages could not be loaded", async () => {
      while ((messages && (messages.round ?? 0)) !== round) {
        messages = round ? await api.get(pathOf(round)) : opening;
        wire.update(messages);
        drawClosing();
      }
    });
    loading = false;
  }

  function update() {
    if (following) round = run.history.length;
    for (const one of sliders) one.set(round, run.history.length);
    residuals.update(residualChart(run, following ? null : round));
    loadMessages();
  }

  const tools = action("button.quiet.small", "↓ JSON", save);
  const wireCard = card({ title: "Messages", note: WIRE_NOTE, tools }, sliders[1], errors, wire);
  return { cards: [residuals, closing, el("div.card", {}, sliders[0])], wireCard, update };
}
