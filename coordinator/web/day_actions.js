// What the dispatcher can do about a day: plan it, or revise its plan.

import { el } from "../../shared/web/core/dom.js";
import { action } from "../../shared/web/core/parts.js";
import { stepIn, stepSelect } from "../../shared/web/page/days.js";
import { startRun } from "./start_form.js";

/** Returns the `role` argument of `dayBoard` for the dispatcher. */
export function dispatcher(api, onStarted) {
  function actions(day, { errors, reload, noticeMinutes }) {
    const start = (request) =>
      errors.attempt("The run was not started", async () => {
        onStarted(await startRun(api, request));
        await reload();
      });
    if (day.next_step === "wait") return null;
    if (day.latest_binding) {
      const from = stepSelect(day.horizon, stepIn(day.horizon, noticeMinutes, Math.ceil), {
        "aria-label": "First step to revise",
      });
      const revise = () => start({ revises: day.latest_binding, from_step: Number(from.value) });
      const needed = noticeMinutes > 0 && el("span.note", {}, `Needs ${noticeMinutes} minutes' notice.`);
      return [action("button", "Revise from", revise), from, needed];
    }
    const plan = () => start({ date: day.date });
    if (day.loaded.length < 2) return null;
    return day.next_step === "run"
      ? action("button.primary", "Plan this day", plan)
      : action("button", "Plan it again", plan);
  }
  return { screen: "run", self: "dispatcher", actions };
}
