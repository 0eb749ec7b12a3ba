// What the dispatcher can do about a day: plan it, or revise its plan.

import { action } from "../../shared/web/core/parts.js";
import { reviseFrom } from "./revise_from.js";

const CLOCK_MS = 1000;

/**
 * Returns the `role` argument of `dayBoard` for the dispatcher. `start(errors, request)` starts a run. The
 * role's method `goToRevision(date)` brings that day's "Revise from" into view.
 */
export function dispatcher(api, start) {
  const controls = new Map();
  const timer = setInterval(() => {
    for (const control of controls.values()) control.followClock();
  }, CLOCK_MS);
  api.signal.addEventListener("abort", () => clearInterval(timer));

  function actions(day, { errors, noticeMinutes }) {
    controls.delete(day.date);
    if (day.next_step === "wait" && day.run) return null;
    if (day.latest_binding) {
      const revise = (step) => start(errors, { revises: day.latest_binding, from_step: step });
      const control = reviseFrom(day, noticeMinutes, revise);
      control.firstChild.classList.toggle("primary", day.next_step === "revise");
      controls.set(day.date, control);
      return control;
    }
    if (day.loaded.length < 2) return null;
    const text = day.last_run ? "Plan it again" : "Plan this day";
    return action(day.next_step === "run" ? "button.primary" : "button", text, () =>
      start(errors, { date: day.date }),
    );
  }

  function goToRevision(date) {
    const control = controls.get(date);
    (control?.closest(".card") ?? document.body).scrollIntoView();
    control?.querySelector("select").focus();
  }

  return { screen: "run", self: "dispatcher", actions, goToRevision };
}
