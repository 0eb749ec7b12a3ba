// A chart in a card. A button shows its numbers as a table, for keyboards, screen readers and copying.

import { el, show } from "../core/dom.js";
import { card } from "../core/parts.js";
import { table } from "../core/table.js";
import { draw, plotArea, withTimes } from "./plot.js";

function numbersOf(figure) {
  const { layout = {}, clock } = figure;
  const traces = withTimes(figure).filter((trace) => trace.hoverinfo !== "skip");
  const titleOf = (axis) => layout[axis.replace(/^./, "$&axis")]?.title?.text ?? "";
  if (traces[0]?.z) {
    const [{ z, y = [...z.keys()], x = [...z[0].keys()] }] = traces;
    return [[titleOf("y"), ...x.map(String)], z.map((values, row) => [y[row], ...values])];
  }
  const [along, across] = traces[0]?.orientation === "h" ? ["y", "x"] : ["x", "y"];
  const rows = new Map();
  traces.forEach((trace, column) => {
    const seen = new Map(); // a trace may have several values at one position
    (trace[across] ?? trace[along] ?? []).forEach((value, n) => {
      const place = (trace[across] && trace[along]?.[n]) ?? n + 1;
      seen.set(place, (seen.get(place) ?? 0) + 1);
      const key = `${seen.get(place)} ${place}`;
      if (!rows.has(key)) rows.set(key, [place, ...traces.map(() => null)]);
      rows.get(key)[column + 1] = value;
    });
  });
  const heading = (trace) =>
    [trace.name, titleOf(trace[`${across}axis`] ?? across)].filter(Boolean).join(", ");
  return [[clock ? "Local time" : titleOf(along), ...traces.map(heading)], [...rows.values()]];
}

/**
 * Returns a card with the method `update(figure)`. The table is derived from the traces, unless the figure
 * supplies its own as `numbers: () => [header, rows]`.
 */
export function chart({ title, note, width = "half", height = 300, tools }, first) {
  let figure;
  const area = plotArea(`Chart: ${title}`, height);
  const numbers = el("div.numbers", { hidden: true });
  numbers.style.height = `${height}px`;
  const fill = () =>
    numbers.hidden || show(numbers, table(title, ...(figure.numbers?.() ?? numbersOf(figure))));
  const flip = () => {
    [area.hidden, numbers.hidden] = [numbers.hidden, area.hidden];
    button.ariaPressed = String(area.hidden);
    fill();
  };
  const attributes = {
    type: "button",
    "aria-pressed": "false",
    "aria-label": `Table: ${title}`,
    onclick: flip,
  };
  const button = el("button.quiet.small", attributes, "Table");
  const update = (next) => {
    figure = next;
    draw(area, figure);
    fill();
  };
  update(first ?? { data: [] });
  return Object.assign(card({ title, note, width, tools: [tools, button] }, area, numbers), { update });
}
