// Two charts of voltage or pressure: a heat map by node and time, and one node's values between its limits.

import { limitLine, rowAxis, stepLine, stepTable } from "../charts/traces.js";
import { el } from "../core/dom.js";
import { count, shortened } from "../core/format.js";
import { extent } from "../core/series.js";

export const MOST_ROWS = 80;
const ALIKE_SHARE = 0.05; // gauge limits differ a little with a node's height
const LEVELS = [1, 2, 3, 4, 5].map((n) => [(n - 1) / 4, `var(--level-${n})`]);

export function colourKey(field) {
  const [low, high] = field.commonScale?.map((value) => field.text(value)) ?? [];
  const limits = field.limits.get(field.names[0]);
  const end = (value, limit, word) =>
    value ? `${value}${Number.isFinite(limit) ? " limit" : ""}` : `Own ${word} limit`;
  return el(
    "div.colour-key.note",
    {},
    end(low, limits[0], "lower"),
    el("span.ramp"),
    end(high, limits[1], "upper"),
  );
}

/**
 * Returns the heat map. With more than `MOST_ROWS` nodes, a row stands for several, and shows the one nearest
 * a limit so that no critical value is hidden.
 */
export function heatChart(field, clock, names) {
  const size = Math.ceil(names.length / MOST_ROWS);
  const groups = Array.from({ length: Math.ceil(names.length / size) }, (_, n) =>
    names.slice(n * size, (n + 1) * size),
  );
  const shown = groups.map((group) => clock.starts.map((_, step) => field.tightestAt(step, group)));
  const cells = (of) => shown.map((row) => row.map(of));
  const trace = {
    type: "heatmap",
    y: [...groups.keys()],
    z: cells((name, step) => field.share(name, step)),
    text: cells(
      (name, step) =>
        `${field.node} ${name}\n${clock.span(step)}\n${field.text(field.values.get(name)[step])}`,
    ),
    hoverinfo: "text",
    zmin: 0,
    zmax: 1,
    colorscale: LEVELS,
    showscale: false,
    xgap: clock.steps > 50 ? 0 : 1,
    ygap: groups.length > 40 ? 0 : 1,
  };
  const title = size > 1 ? `${size} ${field.nodes} a row` : field.node;
  const numbers = () => [
    [`${field.node} (${field.unit})`, ...clock.starts],
    field.names.map((name) => [name, ...field.values.get(name)]),
    clock.edges.map(() => field.decimals + 1),
  ];
  return {
    clock,
    data: [trace],
    layout: {
      yaxis: rowAxis(
        title,
        groups.map(([name]) => name),
        17,
      ),
    },
    numbers,
  };
}

/**
 * Returns the chart of one node. A band shows the range of the nodes with about the same limits; other nodes
 * may belong to a different voltage or pressure level.
 */
export function bandChart(field, clock, name) {
  const limits = field.limits.get(name);
  const [low, high] = field.scales.get(name);
  const isAlike = (limit, end) =>
    limit === limits[end] || Math.abs(limit - limits[end]) < ALIKE_SHARE * (high - low);
  const peers = field.names.filter((other) => field.limits.get(other).every(isAlike));
  const series = peers.map((peer) => field.values.get(peer));
  const ranges = clock.starts.map((_, step) => extent(series.map((values) => values[step])));
  const edge = (title, end) =>
    stepLine(
      title,
      "var(--load)",
      ranges.map((range) => range[end]),
      { width: 1 },
    );
  const limit = (title, value) =>
    Number.isFinite(value)
      ? [
          limitLine(
            title,
            clock.starts.map(() => value),
          ),
        ]
      : [];
  const data = [
    { ...edge("Highest", 1), showlegend: false },
    { ...edge("Lowest", 0), showlegend: false, fill: "tonexty", fillcolor: "var(--load)/0.22" },
    ...limit("Upper limit", limits[1]),
    ...limit("Lower limit", limits[0]),
    stepLine(`${field.node} ${shortened(name)}`, "var(--ink)", field.values.get(name)),
  ];
  const columns = data.map((trace) => [`${trace.name} (${field.unit})`, trace.y]);
  const band = {
    name: `Range of ${count(peers.length, field.node.toLowerCase(), field.nodes)}`,
    hoverinfo: "skip",
  };
  data.push({
    ...stepLine(
      "",
      "var(--load)/0.35",
      clock.starts.map(() => null),
      { width: 10 },
    ),
    ...band,
  });
  const yaxis = {
    title: { text: `${field.quantity} (${field.unit})` },
    hoverformat: `.${field.decimals + 1}f`,
  };
  const numbers = () => [...stepTable(clock, columns), data.map(() => field.decimals + 1)];
  return { clock, data, layout: { yaxis, showlegend: true }, numbers };
}
