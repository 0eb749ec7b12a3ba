// The building blocks of the pages and reports: sections, cards, notices and form controls.

import { el, show, svg, uniqueId } from "./dom.js";

export function brand(title) {
  const mark = svg(
    "svg",
    { viewBox: "0 0 32 32", "aria-hidden": "true" },
    svg("path", { class: "brand-grid", d: "M3 6c11 0 9 10 20 10" }),
    svg("path", { class: "brand-gas", d: "M3 26c11 0 9-10 20-10" }),
    svg("circle", { cx: 25, cy: 16, r: 4.5, fill: "currentColor" }),
  );
  return el("div.brand", {}, mark, el("strong", {}, "gridgas"), el("span", {}, title));
}

export function section(title, intro, ...content) {
  const id = uniqueId();
  const head = el("header", {}, el("h2", { id }, title), intro && el("p.note", {}, intro));
  return el("section.section", { "aria-labelledby": id }, head, el("div.cards", {}, content));
}

/** Returns a heading that only screen readers announce, for cards outside any section. */
export function spokenHeading(title) {
  return el("h2.spoken", {}, title);
}

/** Returns a card with a title. `width` is "half", "third", "two-thirds" or "full". */
export function card({ title, note, width = "full", tools }, ...content) {
  const id = uniqueId();
  const words = el("div", {}, el("h3", { id }, title), note && el("p.note", {}, note));
  const head = el("header", {}, words, tools && el("div.tools", {}, tools));
  return el(`div.card.${width}`, { role: "group", "aria-labelledby": id }, head, content);
}

/** Returns a row of headline numbers. Each item is `{label, value, unit, note}`. */
export function figures(items) {
  const figure = ({ label, value, unit, note }) =>
    el(
      "div.figure",
      {},
      el("dt", {}, label),
      el("dd.value", {}, value, unit && el("span.unit", {}, ` ${unit}`)),
      note && el("dd.note", {}, note),
    );
  return el("dl.figures.full", {}, items.filter(Boolean).map(figure));
}

/**
 * Returns a status badge. `tone` is "good", "bad", "warn", "busy" or "plain"; each has its own symbol as well
 * as its own colour.
 */
export function badge(tone, text) {
  return el(`span.badge.${tone}`, {}, text);
}

/** Returns `content` with each string as a paragraph. */
export function paragraphs(content) {
  return content.flat().map((part) => (part && typeof part === "string" ? el("p", {}, part) : part));
}

export function notice(tone, title, ...content) {
  const role = tone === "bad" ? "alert" : "status";
  return el(`div.notice.full.${tone}`, { role }, title && el("strong", {}, title), paragraphs(content));
}

export function empty(title, text, ...content) {
  return el("div.empty.full", {}, el("strong", {}, title), text && el("p", {}, text), content);
}

export function loading(text) {
  return el("div.empty.loading.full", { role: "status" }, el("span.spinner"), el("p", {}, text));
}

export function field(label, input, hint) {
  input.id ||= uniqueId();
  const note = hint && el("small.note", { id: uniqueId() }, hint);
  if (note) input.setAttribute("aria-describedby", note.id);
  return el("div.field", {}, el("label", { for: input.id }, label), input, note);
}

/** Returns a drop-down list. `options` are `[value, text]` pairs. */
export function select(options, attributes) {
  return el(
    "select",
    attributes,
    options.map(([value, text]) => el("option", { value }, text)),
  );
}

/** Returns radio buttons that are drawn as one switch. */
export function segmented(label, options, chosen, onChange) {
  const name = uniqueId();
  const option = ([value, text]) => {
    const onchange = () => onChange(value);
    const input = el("input", { type: "radio", name, value, checked: value === chosen, onchange });
    return el("label", {}, input, el("span", {}, text));
  };
  return el("div.segmented", { role: "radiogroup", "aria-label": label }, options.map(option));
}

/**
 * Returns whether a click is the second or a later one of a double click. A service on the same machine can
 * reply between the two clicks, so it is not enough to ignore clicks while a request is under way.
 */
const isRepeated = (click) => click.detail > 1;

/** Runs `work` unless `button` is busy. The button is busy meanwhile, but keeps the focus. */
async function unlessBusy(button, work) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  try {
    await work();
  } finally {
    button.ariaDisabled = null;
  }
}

/** Returns a button that runs `work` once for a click or a double click, and not while `work` is running. */
export function action(selector, text, work) {
  const onclick = (click) => isRepeated(click) || unlessBusy(button, work);
  const button = el(selector, { type: "button", "data-key": text, onclick }, text);
  return button;
}

/**
 * Returns a form that runs `work` when it is submitted, under the same rules as `action`. `content` must
 * include a submit button, and `work` must return its promise.
 */
export function form(selector, attributes, work, ...content) {
  const submitButton = () => element.querySelector("[type=submit]");
  const onclick = (click) => {
    if (isRepeated(click) && submitButton().contains(click.target)) click.preventDefault();
  };
  const onsubmit = (event) => {
    event.preventDefault();
    unlessBusy(submitButton(), work);
  };
  const element = el(selector, { ...attributes, onclick, onsubmit }, content);
  return element;
}

/** Returns a collapsed section whose content is built when it is first opened. */
export function disclosure(summary, build) {
  const body = el("div");
  const ontoggle = () => body.hasChildNodes() || show(body, build());
  return el("details", { ontoggle }, el("summary", {}, summary), body);
}
