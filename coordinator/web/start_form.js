// The form that starts a run, with its switches.

import { el } from "../../shared/web/core/dom.js";
import { field, segmented, select, form } from "../../shared/web/core/parts.js";
import { errorSlot } from "../../shared/web/page/feedback.js";
import { loadedDays } from "./operators.js";

const CHECKS = [
  [
    "uncertainty",
    "Uncertainty",
    "Plan for every scenario in each operator's uncertainty set, not the forecast alone",
  ],
  ["demand_response", "Demand response", "Cycle air conditioners and make ice"],
  [
    "certify",
    "Certify the gap",
    "Each operator reveals one more number; together they bound how much a joint planner could save",
  ],
];
// If a field is left empty, the service uses its default.
const NUMBERS = [
  ["tolerance_mw", "Tolerance (MW)", { placeholder: "0.001", step: "any", min: 0 }],
  ["max_rounds", "Most rounds", { placeholder: "300", step: 1, min: 1 }],
  ["deadline", "Deadline (seconds)", { placeholder: "none", step: "any", min: 0 }],
  ["penalty", "Penalty (per MWh per MW)", { placeholder: "automatic", step: "any", min: 0 }],
  ["segments", "Segments a pipe, if piecewise", { placeholder: "16", step: 1, min: 2 }],
];
const CHOICES = [
  [
    "bill",
    "Bill",
    [
      ["shared", "Both gain"],
      ["marginal", "All at the agreed prices"],
    ],
  ],
  [
    "weymouth",
    "Pipe model",
    [
      ["exact", "Exact"],
      ["incremental", "Piecewise linear"],
    ],
  ],
  [
    "adversary",
    "Adversary",
    [
      ["auto", "Automatic"],
      ["vertices", "Vertices"],
      ["dual", "Dual, big-M"],
    ],
  ],
  [
    "order",
    "Worst case",
    [
      ["interleaved", "While negotiating"],
      ["paper", "First, as published"],
    ],
  ],
];

// Kept between screens, so that the next run differs only in what the dispatcher changes.
const switches = { method: "fast", uncertainty: true, demand_response: true, certify: true };

function checkBox([name, label, title]) {
  const onchange = ({ target }) => (switches[name] = target.checked);
  return el(
    "label.check",
    { title },
    el("input", { type: "checkbox", checked: switches[name], onchange }),
    label,
  );
}

function numberField([name, label, limits]) {
  const oninput = ({ target }) => (switches[name] = target.value ? target.valueAsNumber : undefined);
  return field(label, el("input", { type: "number", value: switches[name], oninput, ...limits }));
}

function choiceField([name, label, options]) {
  const input = select(options, { onchange: () => (switches[name] = input.value) });
  input.value = switches[name] ?? options[0][0];
  return field(label, input);
}

/**
 * Returns `request` with the form's switches. A revision inherits uncertainty and demand response from the
 * earlier plan instead, so that it gives the same guarantee.
 */
export function withSwitches(request) {
  const inherited = request.revises && { uncertainty: undefined, demand_response: undefined };
  return { ...switches, ...inherited, ...request };
}

/** Returns the form. Submitting it calls `startRun(errors)`. */
export function startForm(startRun) {
  const errors = errorSlot();
  const more = el("div.more-switches", { hidden: true }, NUMBERS.map(numberField), CHOICES.map(choiceField));
  const showMore = (open) => ([more.hidden, toggle.ariaExpanded] = [!open, String(open)]);
  const toggle = el(
    "button.quiet",
    { type: "button", onclick: () => showMore(more.hidden) },
    "More switches",
  );
  showMore([...NUMBERS, ...CHOICES].some(([name]) => switches[name] !== undefined));
  more.addEventListener("invalid", () => showMore(true), true);

  const start = el("button.primary", { type: "submit" }, "Start run");
  const submit = () => startRun(errors);

  const methods = [
    ["fast", "Fast ADMM"],
    ["standard", "Standard"],
    ["paper", "The paper's"],
  ];
  const method = segmented("Method", methods, switches.method, (value) => (switches.method = value));
  const row = el(
    "div.switches",
    {},
    el("strong", {}, "New run"),
    method,
    CHECKS.map(checkBox),
    el("div.tools", {}, toggle, start),
  );
  return form("form.card", { "aria-label": "New run" }, submit, row, loadedDays, more, errors);
}
