// Shows the messages of one round, or of the opening, exactly as they were sent.

import { el, show } from "../../shared/web/core/dom.js";
import { SIDES } from "./operators.js";

const MOST_LETTERS = 100_000;

/** Returns JSON text with each series on one line. */
function written(value, indent = "") {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => written(item)).join(", ")}]`;
  const line = ([key, item]) => `${indent}  ${JSON.stringify(key)}: ${written(item, `${indent}  `)}`;
  return `{\n${Object.entries(value).map(line).join(",\n")}\n${indent}}`;
}

function messagePane(role, title) {
  const text = el("pre", { tabindex: 0, role: "group", "aria-label": title });
  const set = (message) => {
    const all = message ? written(message) : "No message.";
    show(
      text,
      all.length > MOST_LETTERS ? `${all.slice(0, MOST_LETTERS)}\n… the download has the rest.` : all,
    );
  };
  return Object.assign(el(`div.message.${role}`, {}, el("h4", {}, title), text), { set });
}

/** Returns the panel's element. Its `update(messages)` shows another round. */
export function wirePanel() {
  const panes = Object.entries(SIDES).map(([role, side]) => ({
    role,
    sent: messagePane(role, `Coordinator → ${side.toLowerCase()}`),
    received: messagePane(role, `${side} → coordinator`),
  }));
  const update = (messages) => {
    for (const { role, sent, received } of panes) {
      sent.set(messages.request ?? messages[role]?.request ?? messages[role]?.proposal);
      received.set(messages.request ? messages[role] : (messages[role]?.reply ?? messages[role]?.answer));
    }
  };
  return Object.assign(
    el(
      "div.wire",
      {},
      panes.map(({ sent, received }) => [sent, received]),
    ),
    { update },
  );
}
