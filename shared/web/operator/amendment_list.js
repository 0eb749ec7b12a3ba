// The list of a day's amendments, and the question before one is withdrawn.

import { dateName } from "../core/clock.js";
import { askFirst } from "../core/dialog.js";
import { el } from "../core/dom.js";
import { action, badge } from "../core/parts.js";

export const amendmentsOf = (date) => `days/${date}/amendments`;

function effectOfWithdrawing({ kind, date, ends }, shownDate) {
  if (date !== shownDate) {
    return (
      `The outage then ends when ${dateName(shownDate)} begins. It stays on the days before, and no longer ` +
      "applies to this day or any later one. If it lasted into this day, save those hours as a new outage."
    );
  }
  if (kind === "measurement")
    return "No later revision will use it. A binding revision that has used it stays as it is.";
  if (ends) return "The rest of the case and the other amendments stay as they are.";
  return (
    "The outage is then removed from this day and from all the following days. " +
    "To end it at a certain time instead, save it again with the same start and that end."
  );
}

export function askToWithdraw(amendment, date, words) {
  return askFirst(
    { question: `Withdraw this ${amendment.kind}?`, yes: "Withdraw", no: "Keep it" },
    el("p", {}, el("strong", {}, words.describe(amendment))),
    effectOfWithdrawing(amendment, date),
  );
}

/** Returns the list of the amendments that apply on `date`. With `withdraw`, each has a button to call it. */
export function amendmentList(amendments, date, words, withdraw) {
  function button(amendment) {
    // The service withdraws the latest amendment with an id, and a program may use one id on several days.
    if (amendments.some((other) => other.id === amendment.id && other.date > amendment.date))
      return el("a", { href: `#/revise/${amendment.date}` }, "Go to its day");
    const made = action("button", "Withdraw", () => withdraw(amendment));
    made.ariaLabel = `Withdraw: ${words.describe(amendment)}`;
    made.dataset.key = `${amendment.date} ${amendment.id}`;
    return made;
  }

  function item(amendment) {
    const { id, faults, warnings } = amendment;
    const remark = (label, tone) => (fault) => el("p", {}, badge(tone, label), " ", words.fault(fault));
    const origin = amendment.date !== date && `Reported for ${dateName(amendment.date)} · `;
    const text = [
      el("p", {}, words.describe(amendment)),
      faults.map(remark("Left out: it does not fit the case", "bad")),
      warnings.map(remark("Warning", "warn")),
      el("p.note", {}, origin, el("code", {}, id)),
    ];
    return el("li", {}, el("div", {}, text), withdraw && button(amendment));
  }

  return el("ul.amendments", { "aria-label": "Amendments" }, amendments.map(item));
}
