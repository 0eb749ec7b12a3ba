// A table of text, numbers or elements. A long table is shown in parts, so that it never freezes the page.

import { el } from "./dom.js";
import { decimalsFor, fixed } from "./format.js";
import { extent } from "./series.js";

const CELLS_AT_ONCE = 5000;

function decimalsOf(values) {
  if (values.every((value) => typeof value !== "number" || Number.isInteger(value))) return 0;
  const [low, high] = extent(values);
  return decimalsFor(Math.max(-low, high));
}

/**
 * Returns a scrolling table. `decimals` gives each column's number of decimals; by default, a column's
 * largest number gets four significant digits.
 */
export function table(label, header, rows, decimals = []) {
  const columns = header.map((_, column) => rows.map((row) => row[column]));
  const isNumeric = columns.map((values) => values.some((value) => typeof value === "number"));
  const digits = columns.map((values, column) => decimals[column] ?? decimalsOf(values));
  const cell = (tag, value, column, scope) => {
    const content = typeof value === "number" ? fixed(value, digits[column]) : (value ?? "–");
    return el(tag, { class: isNumeric[column] && "number", scope }, content);
  };
  const line = (row) =>
    el(
      "tr",
      {},
      row.map((value, column) => cell("td", value, column)),
    );

  const body = el("tbody");
  const more = el("button.quiet", { type: "button", onclick: grow });
  function grow() {
    const end = body.rows.length + Math.ceil(CELLS_AT_ONCE / Math.max(header.length, 10));
    body.append(...rows.slice(body.rows.length, end).map(line));
    more.hidden = end >= rows.length;
    more.textContent = more.hidden ? "" : `Show more (${fixed(rows.length - end)} rows left)`;
  }
  grow();

  const head = el(
    "thead",
    {},
    el(
      "tr",
      {},
      header.map((text, column) => cell("th", text, column, "col")),
    ),
  );
  const content = el("table", { "aria-label": label }, head, body);
  return el("div.scroll", { tabindex: 0, role: "group", "aria-label": `${label}, scrolls` }, content, more);
}
