// What a plan is worth to its owner: the cost with the bill, the same under the fallback, and the gain.

import { whoPays } from "../core/bills.js";
import { el } from "../core/dom.js";
import { money, sentence } from "../core/format.js";
import { card, figures, notice } from "../core/parts.js";
import { shortDigest } from "../core/runs.js";
import { table } from "../core/table.js";

const OWNERS = { grid: "Grid operator", gas: "Gas operator" };
const LOSS = -0.005; // a gain below this is displayed as a loss of at least a cent

/** Returns an owner's money as figures. `withBill` is false where the bill is shown by other means. */
export function accountFigures(role, plan, withBill = true) {
  const figure = (label, value, note) => ({
    label,
    value: money(value),
    unit: value !== null && plan.currency,
    note: value === null ? "There is no fallback plan" : note,
  });
  return figures([
    figure("Cost with the bill", plan.cost_with_bill, "In the worst case"),
    figure(
      "Under the fallback",
      plan.fallback_cost,
      plan.revision ? "That cost under the earlier plan's terms" : "That cost without coordination",
    ),
    figure("Gain", plan.gain, plan.gain < LOSS ? "A loss" : "Saved compared with the fallback"),
    withBill && figure("Bill", plan.bill, whoPays(plan.bill, role)),
  ]);
}

export function digestLine(terms) {
  const advice = " Check that the other owner sees the same digits.";
  return terms.terms_digest && el("p.terms", {}, "Terms ", el("code", {}, shortDigest(terms)), ".", advice);
}

export function accountWarnings({ gain, currency, fallback_findings, terms_digest, revision }) {
  if (gain < LOSS) {
    const title = `You lose ${money(-gain)} ${currency} against the fallback`;
    return notice(
      "warn",
      title,
      "This run bills all gas at the agreed prices, a rule that does not protect you from a loss.",
    );
  }
  const reasons = fallback_findings.slice(0, 3).map(({ message }) => sentence(message));
  return (
    gain === null &&
    terms_digest &&
    notice(
      "warn",
      revision
        ? "You can no longer keep the earlier plan's nominations, so no gain can be stated"
        : "You have no feasible plan without coordination, so no gain can be stated",
      reasons,
    )
  );
}

/** Returns the table of costs and gains for a report, which may hold both operators' plans. */
export function accountsView({ plans, isFallback, isRevision }) {
  const [first] = Object.values(plans);
  const title = `Worst-case cost${isFallback ? " of the fallback" : ""} (${first.currency})`;
  const rows = Object.entries(plans).map(([role, plan]) => [
    OWNERS[role],
    ...[plan.cost_with_bill, plan.fallback_cost, plan.gain].map((value) => value ?? "no fallback plan"),
  ]);
  const note = `The grid operator pays the gas operator ${money(first.bill)} ${first.currency}.`;
  const otherwise = isRevision ? "Under the earlier plan's terms" : "Under the fallback";
  const header = ["", "With the bill", otherwise, "Gain"];
  return card({ title, note }, table(title, header, rows, [null, 2, 2, 2]), digestLine(first));
}
