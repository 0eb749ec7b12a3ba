// A chart of the two operators' nominations in one round.

import { axis, stepLine, total } from "../../shared/web/charts/traces.js";
import { extent } from "../../shared/web/core/series.js";

/** Returns an operator's nominations in a round. If it only answered an offer, they are those of the offer. */
function nominationsOf(exchange) {
  if (!exchange) return null;
  const { proposal, answer } = exchange;
  return (
    answer.nominations_mw ??
    (["prove", "settle", "bill", "certify"].includes(proposal.phase) ? proposal.nominations_mw : null)
  );
}

/**
 * `first` are the messages of round one, drawn faintly to show where the two began. `turbine` is a name, or ""
 * for the sum. The axis reaches `leastTopMw` at least, and `topMw` says how far.
 */
export function closingInChart(messages, first, turbine, clock, leastTopMw) {
  const [grid, gas, firstGrid, firstGas] = [messages.grid, messages.gas, first.grid, first.gas]
    .map(nominationsOf)
    .map((all) => {
      if (!all) return clock.starts.map(() => null);
      return turbine ? all[turbine] : total(all, null, clock.steps);
    });
  const topMw = Math.max(leastTopMw, extent(grid, gas, firstGrid, firstGas)[1]);
  const data = [
    stepLine("Grid asks for", "var(--grid)", grid, { width: 4.5 }),
    {
      ...stepLine("Gas offers", "var(--gas)", gas, { width: 1.8 }),
      fill: "tonexty",
      fillcolor: "var(--gas)/0.16",
    },
    stepLine("Grid in round 1", "var(--grid)/0.7", firstGrid, { width: 1.2, dash: "dash" }),
    stepLine("Gas in round 1", "var(--gas)/0.7", firstGas, { width: 1.2, dash: "dot" }),
  ];
  const yaxis = axis("Nomination (MW of fuel)", [grid, gas], {
    range: [-0.02, 1.06].map((share) => share * (topMw || 1)),
  });
  return { clock, data, layout: { yaxis, showlegend: true }, topMw };
}
