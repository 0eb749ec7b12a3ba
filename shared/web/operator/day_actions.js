// The links and buttons that an owner gets on a day's card.

import { el } from "../core/dom.js";
import { action } from "../core/parts.js";
import { shortId } from "../core/runs.js";
import { confirmRun } from "./confirmation.js";

/** Returns the `role` argument of `dayBoard` for an owner. */
export function owner(api, role) {
  function actions(day, { errors, reload }) {
    const link = (text, address) => el("a", { href: `#/${address}` }, text);
    const [, others] = Object.entries(day.confirmed).find(([whose]) => whose !== role) ?? [];
    const switchOver = () =>
      errors.attempt("Your confirmation is unchanged", async () => {
        const [run, schedule] = await Promise.all(
          ["", "/schedule"].map((part) => api.get(`runs/${others}${part}`)),
        );
        if (await confirmRun(api, run, role, schedule)) location.hash = `#/plan/${others}`;
        await reload();
      });
    return [
      day.next_step === "switch" &&
        action("button.primary", `Switch to run ${shortId({ id: others })}`, switchOver),
      day.next_step === "confirm" && day.waits_for.includes(role) && link("Review it", `plan/${day.run}`),
      !day.loaded.includes(role) && day.when !== "past" && link("Upload a case", "case"),
      day.latest_binding && [
        link("Get set points", `setpoints/${day.latest_binding}`),
        link("Report a change", `revise/${day.latest_binding}`),
      ],
    ];
  }
  return { screen: "plan", self: role, actions };
}

/**
 * Returns the id of the run to show if the address names none: today's latest binding run, or else that of
 * the first listed day that has one.
 */
export async function bindingRun(api) {
  return (await api.get("days")).days.find((day) => day.latest_binding)?.latest_binding;
}
