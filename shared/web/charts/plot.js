// The one place that calls Plotly. A figure is `{data, layout, clock}` in plain text and theme colours;
// here its text is escaped, its colours are resolved, and it gets the house style.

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

// Plotly writes a few `style` attributes, for superscripts and heat maps. The Content-Security-Policy
// forbids those, but allows the same through the style object.
SVGElement.prototype.setAttribute = function (name, value) {
  if (name === "style") this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
};

/** Plotly reads its own small HTML in every label. Only templates, which hold no names, keep theirs. */
function prepared(value, key = "") {
  if (typeof value === "string") {
    if (/color/.test(key)) return resolveColour(value);
    return /template$|format$/.test(key) ? value : value.replace(/[&<>\n]/g, (sign) => ENTITIES[sign]);
  }
  if (Array.isArray(value)) return value.map((item) => prepared(item, key));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, prepared(item, name)]));
}

/** Steps are categories, so that a day of 23 or 25 hours is drawn to scale and read in local time. */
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

/** With a clock, a trace needs no `x`: it has a value for each step, or for each edge between steps. */
export function withTimes({ data, clock }) {
  if (!clock) return data;
  const times = (trace) => (!trace.z && trace.y.length > clock.steps ? clock.edges : clock.starts);
  return data.map((trace) => ({ x: times(trace), ...trace }));
}

/**
 * On an axis of categories a step line runs from the middle of its first step to the middle of its last.
 * This draws the missing halves, on a hidden axis of numbers.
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

/** The same for the area between two step lines. */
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

/** A report holds Plotly already. A page fetches its megabytes with the first chart, after the text is up. */
function plotlyLoaded() {
  if (globalThis.Plotly) return true;
  loading ??= new Promise((resolve) => {
    const [onload, onerror] = [() => resolve(true), () => resolve(false)];
    document.head.append(el("script", { src: "static/plotly.min.js", onload, onerror }));
  });
  return loading;
}

// One chart a task, so that the page answers between them.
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
    Plotly.purge(node); // it is hidden, and is drawn afresh when it gets a width again
  }
}

function redraw(node) {
  if (!waiting.size) setTimeout(drawNext);
  waiting.add(node);
  node.ariaBusy = "true";
}

/** An element for `draw`. It is released when it leaves the page. */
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
