// What a revision does to the bill.

import { money } from "./format.js";
import { figures } from "./parts.js";

/**
 * Returns the figures of a revision's old bill, its new bill and their difference, or null if `terms` are not
 * those of a revision with a bill. `terms` is an agreement or an owner's schedule.
 */
export function billChange({ fallback, bill, currency }) {
  if (!Number.isFinite(fallback?.bill) || !Number.isFinite(bill)) return null;
  // Each bill is rounded first, so that the three figures add up.
  const [before, after] = [fallback.bill, bill].map((amount) => Number(amount.toFixed(2)));
  const change = after - before;
  const note = change ? `The grid operator pays ${change > 0 ? "more" : "less"}` : "The bill is unchanged";
  return figures([
    { label: "Old bill", value: money(before), unit: currency, note: "Of the revised run" },
    {
      label: "New bill",
      value: money(after),
      unit: currency,
      note: "For the whole day, in place of the old",
    },
    { label: "Difference", value: (change > 0 ? "+" : "") + money(change), unit: currency, note },
  ]);
}
