// The primal and dual residuals by round. Each has its own log scale, because their units differ.

import { stepLine } from "../../shared/web/charts/traces.js";
import { METHODS } from "../../shared/web/core/runs.js";

const LEAST_LABELLED_SHARE = 0.1;
const MARKS = [
  { name: "Restart", symbol: "triangle-down", size: 11, where: (record) => record.restarted },
  { name: "Commit", symbol: "diamond", size: 10, where: (record) => record.phase === "commit" },
  { name: "Settle", symbol: "square", size: 9, where: (record) => record.phase === "settle" },
];

export const PHASES = {
  fallback: "Fallback",
  ration: "Ration",
  prove: "Prove",
  relax: "Relax",
  commit: "Commit",
  refine: "Refine",
  settle: "Settle",
  bill: "Bill",
  certify: "Certify",
};

// The other phases measure no residual.
export const measured = (run) =>
  run.history.filter(({ phase }) => ["relax", "commit", "refine", "settle"].includes(phase));
// A log scale cannot show zero, so smaller values are drawn at a hundredth of the tolerance.
const floorOf = (run) => run.settings.tolerance_mw / 100;

function residualLines(run, name, colour, dash) {
  const history = measured(run);
  return [
    ["primal_mw", "y2"],
    ["dual", "y"],
  ].map(([key, yaxis]) => ({
    ...stepLine(
      name,
      colour,
      history.map((record) =>
        // A round of Commit is no ADMM iteration, and has no dual residual.
        key === "dual" && record.phase === "commit" ? null : Math.max(record[key], floorOf(run)),
      ),
      { shape: "linear", dash },
    ),
    x: history.map((record) => record.round),
    customdata: history.map((record) => record[key]),
    hovertemplate: `${key === "dual" ? "dual" : "primal"} %{customdata:.3~g}`,
    yaxis,
    legendgroup: name,
    showlegend: key === "dual",
  }));
}

function markers(run, { name, symbol, size, where }) {
  const records = measured(run).filter(where);
  const marker = { symbol, size, color: "var(--ink)", line: { color: "var(--surface)", width: 1 } };
  const [x, y] = [
    records.map(({ round }) => round),
    records.map(({ primal_mw }) => Math.max(primal_mw, floorOf(run))),
  ];
  return {
    type: "scatter",
    mode: "markers",
    name,
    x,
    y,
    yaxis: "y2",
    marker,
    hovertemplate: `${name}<extra></extra>`,
    cliponaxis: false,
  };
}

function phaseSpans(history) {
  const spans = [];
  for (const { round, phase } of history) {
    if (spans.at(-1)?.phase === phase) spans.at(-1).last = round;
    else spans.push({ phase, first: round, last: round });
  }
  return spans;
}

function frame(currency, rounds, isEmpty) {
  const log = (text, domain) => ({
    type: "log",
    title: { text },
    domain,
    ...(isEmpty && { range: [-4, 1] }), // no residuals yet, so the log scale needs a range
    exponentformat: "power",
    dtick: 1,
    tickfont: { size: 10 },
  });
  return {
    hovermode: "x unified",
    hoversubplots: "axis",
    showlegend: true,
    xaxis: {
      title: { text: "Round" },
      range: [0.5, rounds + 0.5],
      tickformat: "d",
      unifiedhovertitle: { text: "Round %{x}" },
    },
    yaxis: log(`Dual (${currency ?? "money"}/MWh)`, [0, 0.45]),
    yaxis2: log("Primal (MW)", [0.52, 1]),
  };
}

function historyTable(runs, names) {
  const header = ["Round", "Phase", "Primal (MW)", `Dual (${runs[0].currency}/MWh)`, "Restart", "Run"];
  const row = (name) => (r) => [
    r.round,
    PHASES[r.phase],
    r.primal_mw,
    r.dual,
    r.restarted ? "yes" : "",
    name,
  ];
  return [header, runs.flatMap((run, n) => measured(run).map(row(names[n]))), [0, 0, 6, 5]];
}

/** Returns the figure of one run's residuals. A vertical line marks `shownRound`, if that is given. */
export function residualChart(run, shownRound) {
  const rounds = Math.max(run.history.length, 10);
  const spans = phaseSpans(run.history);
  const upright = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const shapes = spans
    .filter(({ phase }) => phase !== "relax")
    .map(({ phase, first, last }) => {
      const fillcolor = `var(--load)/${phase === "refine" ? 0.11 : 0.28}`;
      return { ...upright, type: "rect", x0: first - 0.5, x1: last + 0.5, fillcolor, line: { width: 0 } };
    });
  if (shownRound)
    shapes.push({
      ...upright,
      type: "line",
      x0: shownRound,
      x1: shownRound,
      line: { color: "var(--muted)", width: 1 },
    });
  const label = { yref: "paper", y: 1, yanchor: "top", showarrow: false, font: { size: 11 } };
  const annotations = spans
    .filter(({ first, last }) => last > first && last - first >= LEAST_LABELLED_SHARE * rounds)
    .map(({ phase, first, last }) => ({ ...label, x: (first + last) / 2, text: PHASES[phase] }));
  const level = run.settings.tolerance_mw;
  const tolerance = stepLine("Tolerance", "var(--muted)", [level, level], { dash: "dash", width: 1.2 });
  const data = [
    ...residualLines(run, METHODS[run.method], `var(--${run.method})`),
    ...MARKS.map((mark) => markers(run, mark)).filter(({ x }) => x.length),
    { ...tolerance, x: [0, rounds + 1], yaxis: "y2", hoverinfo: "skip" },
  ];
  // Plotly drops an axis that has no points, and the axis of rounds is anchored to the dual residual's. An
  // invisible point keeps both.
  if (!measured(run).length) data.push({ x: [0], y: [1], showlegend: false, hoverinfo: "skip", opacity: 0 });
  const numbers = () => historyTable([run], [METHODS[run.method]]);
  const layout = { ...frame(run.currency, rounds, !measured(run).length), shapes, annotations };
  return { data, layout, numbers };
}

/** Returns the figure of two runs' residuals. The second is dotted, as runs of one method have one colour. */
export function comparedResidualChart(runs, names) {
  const data = runs.flatMap((run, n) =>
    residualLines(run, names[n], `var(--${run.method})`, n ? "dot" : "solid"),
  );
  const rounds = Math.max(10, ...runs.map((run) => run.history.length));
  return { data, layout: frame(runs[0].currency, rounds), numbers: () => historyTable(runs, names) };
}
