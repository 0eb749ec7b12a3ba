// The links and buttons that an owner gets on a day's card.

import { el } from "../core/dom.js";
import { action } from "../core/parts.js";
import { shortId } from "../core/runs.js";
import { attemptToConfirm } from "./confirmation.js";

/** Returns the `role` argument of `dayBoard` for an owner. `here` names the screen, which needs no link. */
export function owner(api, role, here) {
  function actions(day, { errors, reload }) {
    const link = (text, screen, rest) =>
      screen !== here && el("a", { href: `#/${screen}${rest ? `/${rest}` : ""}` }, text);
    const [, others] = Object.entries(day.confirmed).find(([whose]) => whose !== role) ?? [];
    const switchOver = () =>
      attemptToConfirm(api, others, role, errors, async (run) => {
        await reload();
        if (run) location.hash = `#/plan/${others}`;
      });
    const [step, own, hasCase] = [day.next_step, day.confirmed[role], day.loaded.includes(role)];
    const isMine = day.waits_for.includes(role);
    return [
      step === "switch" && action("button.primary", `Switch to run ${shortId({ id: others })}`, switchOver),
      step === "confirm" &&
        isMine &&
        link(day.run_is_fallback ? "Review the fallback" : "Review it", "plan", day.run),
      own && own !== day.run && step !== "switch" && link("Review your outdated confirmation", "plan", own),
      step === "correct" && link("See why", "plan", day.last_run.id),
      step === "correct" && isMine && hasCase && link("Upload a corrected case", "case"),
      !hasCase && day.when !== "past" && link("Upload a case", "case"),
      day.latest_binding && link("Get set points", "setpoints", day.latest_binding),
      hasCase && link("Report a change", "revise", day.date),
    ];
  }
  return { screen: "plan", self: role, actions };
}
