// The bill of a revision beside that of the plan that it revises. The grid operator pays a positive bill.

import { money } from "./format.js";
import { figures } from "./parts.js";

const WORDS = {
  grid: {
    paid: ["You pay the gas operator", "The gas operator pays you"],
    change: ["You pay this much more", "You pay this much less"],
  },
  gas: {
    paid: ["The grid operator pays you", "You pay the grid operator"],
    change: ["You receive this much more", "You receive this much less"],
  },
  dispatcher: {
    paid: ["The grid operator pays the gas operator", "The gas operator pays the grid operator"],
    change: ["The grid operator pays this much more", "The grid operator pays this much less"],
  },
};

/** Returns the words that tell `reader`, which is "grid", "gas" or "dispatcher", who pays a bill to whom. */
export function whoPays(bill, reader) {
  return WORDS[reader].paid[Number(bill < 0)];
}

/** Returns a revision's old bill, new bill and difference as figures, or null if either bill is absent. */
export function billChange(oldBill, newBill, currency, reader = "dispatcher") {
  if (oldBill == null || newBill == null) return null;
  // The difference is that of the two amounts as shown, so that the three figures add up.
  const shown = (bill) => Number(money(bill).replace("−", "-").replaceAll(",", ""));
  const more = shown(newBill) - shown(oldBill);
  const figure = (label, value, note) => ({ label, value, unit: currency, note });
  return figures([
    figure("Old bill", money(oldBill), "Of the earlier plan, for the whole day"),
    figure("New bill", money(newBill), `${whoPays(newBill, reader)}, in place of the old bill`),
    figure(
      "Difference",
      (more > 0 ? "+" : "") + money(more),
      more ? WORDS[reader].change[Number(more < 0)] : "The bill stays the same",
    ),
  ]);
}
