// The only module that calls Plotly. Callers pass a figure, `{data, layout, clock}`, with plain text and
// theme colours. This module escapes the text, resolves the colours and applies the common style.

import { el } from "../core/dom.js";
import { onThemeChange, resolveColour } from "../core/theme.js";

const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>" };
const NARROW_PX = 480;
const TICK_WIDTH_PX = 64;
const AXIS = {
  automargin: true,
  gridcolor: "var(--rule)",
  linecolor: "var(--border)",
  zerolinecolor: "var(--border)",
  spikecolor: "var(--muted)",
  spikethickness: -1,
  spikedash: "dot",
  exponentformat: "none",
  separatethousands: true,
  title: { standoff: 8, font: { size: 12 } },
};
const LAYOUT = {
  paper_bgcolor: "var(--surface)/0",
  plot_bgcolor: "var(--surface)/0",
  colorway: [1, 2, 3, 4, 5, 6].map((n) => `var(--series-${n})`),
  margin: { l: 8, r: 20, t: 8, b: 8 },
  legend: {
    orientation: "h",
    x: 0,
    y: 1.02,
    yanchor: "bottom",
    traceorder: "normal",
    tracegroupgap: 0,
    font: { color: "var(--ink)" },
  },
  hoverlabel: {
    bgcolor: "var(--surface)",
    bordercolor: "var(--border)",
    font: { color: "var(--ink)" },
    namelength: -1,
  },
  xaxis: { ...AXIS, showgrid: false, showline: true, zeroline: false },
  yaxis: { ...AXIS, ticklabelstandoff: 4 },
};

// Plotly sets a few `style` attributes, for superscripts and heat maps. The Content-Security-Policy forbids
// those, but allows setting the same styles through an element's `style` object.
SVGElement.prototype.setAttribute = function (name, value) {
  if (name === "style") this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
};

/**
 * Returns a copy of part of a figure with its colours resolved and its text escaped, because Plotly
 * interprets HTML in every label. Templates and formats hold no names from a case, and stay as they are.
 */
function prepared(value, key = "") {
  if (typeof value === "string") {
    if (/color/.test(key)) return resolveColour(value);
    return /template$|format$/.test(key) ? value : value.replace(/[&<>\n]/g, (sign) => ENTITIES[sign]);
  }
  if (Array.isArray(value)) return value.map((item) => prepared(item, key));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, prepared(item, name)]));
}

/**
 * Returns the time axis. Each step is a category labelled with its local time, so that a day of 23 or 25
 * hours is drawn to scale too.
 */
function timeAxis(clock, points, widthPx) {
  const { places, labels } = clock.ticks(Math.max(3, Math.min(12, (widthPx - 80) / TICK_WIDTH_PX)));
  const atEdges = points > clock.steps;
  return {
    type: "category",
    categoryorder: "array",
    categoryarray: atEdges ? clock.edges : clock.starts,
    range: atEdges ? [0, clock.steps] : [-0.5, clock.steps - 0.5],
    tickvals: atEdges ? places : places.map((place) => place - 0.5), // where the step begins
    ticktext: labels,
    tickangle: 0,
    ticks: "outside",
    ticklen: 3,
    tickcolor: "var(--border)",
    title: { text: `Local time (${clock.zone})` },
  };
}

/**
 * Returns the traces with their times as `x`, if the figure has a clock. A trace then has a value for each
 * step, or one more if its values belong to the boundaries between steps.
 */
export function withTimes({ data, clock }) {
  if (!clock) return data;
  const times = (trace) => (!trace.z && trace.y.length > clock.steps ? clock.edges : clock.starts);
  return data.map((trace) => ({ x: times(trace), ...trace }));
}

/**
 * Returns a trace that extends a step line by half a step at each end. On a category axis, Plotly draws the
 * line only from the middle of its first step to the middle of its last. The extensions use a hidden numeric
 * axis.
 */
function halfSteps(trace, group) {
  const ends = trace.y.flatMap((y, step) =>
    [-1, 1]
      .filter((way) => y !== null && (trace.y[step + way] ?? null) === null)
      .map((way) => [step, step + way / 2]),
  );
  return {
    type: "scatter",
    mode: "lines",
    x: ends.flatMap((end) => [...end, null]),
    y: ends.flatMap(([step]) => [trace.y[step], trace.y[step], null]),
    xaxis: "x2",
    yaxis: trace.yaxis,
    line: { ...trace.line, shape: "linear" },
    legendgroup: group,
    showlegend: false,
    hoverinfo: "skip",
  };
}

/** Returns a trace that extends the filled area between two step lines, as `halfSteps` does a line. */
function halfFills(trace, previous) {
  const { x, y, ...half } = halfSteps(trace);
  const others = halfSteps(previous).y;
  const corners = (near, far) => [0, 3].flatMap((n) => [near[n], near[n + 1], far[n + 1], far[n], null]);
  const fill = { fill: "toself", fillcolor: trace.fillcolor, line: { width: 0 } };
  return { ...half, ...fill, x: corners(x, x), y: corners(y, others) };
}

function withWholeSteps(data) {
  const isStepLine = (trace) => trace.line?.shape === "hvh";
  return [
    ...data.map((trace, n) => (isStepLine(trace) ? { ...trace, legendgroup: `line ${n}` } : trace)),
    ...data.flatMap((trace, n) => (isStepLine(trace) ? [halfSteps(trace, `line ${n}`)] : [])),
    ...data.flatMap((trace, n) =>
      isStepLine(trace) && trace.fill === "tonexty" ? [halfFills(trace, data[n - 1])] : [],
    ),
  ];
}

function render(node, figure) {
  const { layout = {}, clock } = figure;
  const data = withTimes(figure);
  const font = { family: getComputedStyle(node).fontFamily, size: 12, color: "var(--muted)" };
  const full = {
    template: { layout: { ...LAYOUT, font } },
    hovermode: clock && !data[0]?.z ? "x unified" : "closest",
    // Dragging must scroll the page on a touch screen.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    ...layout,
    width: node.clientWidth,
    height: node.clientHeight,
  };
  if (node.clientWidth < NARROW_PX) full.legend = { font: { size: 10.5 }, ...layout.legend };
  if (clock) full.xaxis = { ...timeAxis(clock, data[0]?.x.length, node.clientWidth), ...layout.xaxis };
  const hasSteps = clock && data[0]?.x.length === clock.steps;
  if (hasSteps) full.xaxis2 = { overlaying: "x", visible: false, range: [...full.xaxis.range] };
  return Plotly.react(node, prepared(hasSteps ? withWholeSteps(data) : data), prepared(full), CONFIG);
}

const figures = new Map();
const waiting = new Set();
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth !== target.layout?.width) redraw(target);
});
let loading = null;

/**
 * Loads Plotly if needed, and yields whether it is available. A report has it built in. A page fetches it
 * only for the first chart, so that its several megabytes do not delay the text.
 */
function plotlyLoaded() {
  if (globalThis.Plotly) return true;
  loading ??= new Promise((resolve) => {
    const [onload, onerror] = [() => resolve(true), () => resolve(false)];
    document.head.append(el("script", { src: "static/plotly.min.js", onload, onerror }));
  });
  return loading;
}

// Each chart is drawn in its own task, so that the page stays responsive in between.
async function drawNext() {
  const canDraw = await plotlyLoaded();
  const [node] = waiting;
  waiting.delete(node);
  if (waiting.size) setTimeout(drawNext);
  node.ariaBusy = null;
  if (!canDraw) {
    node.textContent = "The chart library could not be loaded. Reload the page, or use Table.";
  } else if (!node.isConnected) {
    sizes.unobserve(node);
    figures.delete(node);
    Plotly.purge(node);
  } else if (node.clientWidth) {
    render(node, figures.get(node));
  } else if (node.layout) {
    Plotly.purge(node); // the chart is hidden; it is drawn afresh when it is shown again
  }
}

function redraw(node) {
  if (!waiting.size) setTimeout(drawNext);
  waiting.add(node);
  node.ariaBusy = "true";
}

/** Returns an element to pass to `draw`. Its chart is freed once the element is removed from the page. */
export function plotArea(label, heightPx) {
  const node = el("div.plot", { role: "img", "aria-label": label });
  node.style.height = `${heightPx}px`;
  return node;
}

export function draw(node, figure) {
  figures.set(node, figure);
  sizes.observe(node);
  redraw(node);
}

onThemeChange(() => {
  for (const node of figures.keys()) redraw(node);
});
