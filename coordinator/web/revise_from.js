// The dispatcher's choice of the step from which to revise a day. It follows the clock.

import { MINUTE_MS, stepStart } from "../../shared/web/core/clock.js";
import { el } from "../../shared/web/core/dom.js";
import { count } from "../../shared/web/core/format.js";
import { action } from "../../shared/web/core/parts.js";
import { stepSelect } from "../../shared/web/page/days.js";

// The choice for each binding run, as `{step, isPast, tooEarly}`, which outlives a redraw of the day's card.
// `isPast` marks a step that had begun when it was chosen. `tooEarly` is a step that the clock has overtaken.
const choices = new Map();

/** Returns the minutes left until a step begins. Steps count from 1. */
function minutesUntil(horizon, step) {
  return (stepStart(horizon, step) - Date.now()) / MINUTE_MS;
}

function duration(minutes) {
  const [hours, rest] = [Math.floor(minutes / 60), Math.floor(minutes % 60)];
  return hours ? `${hours} h ${rest} min` : `${rest} min`;
}

function hint(horizon, step, first, noticeMinutes) {
  const isNoneLeft = first > horizon.steps;
  if (noticeMinutes === null) {
    if (step) return step < first ? "This step has already begun." : "";
    return "No step of this day is still to come. You can choose a past step.";
  }
  const needed = `A revision needs ${count(noticeMinutes, "minute's", "minutes'")} notice`;
  if (isNoneLeft) return `${needed}, so no step of this day is left to revise.`;
  const left = duration(minutesUntil(horizon, step) - noticeMinutes);
  return `${needed}, so both owners must confirm within ${left}.`;
}

/**
 * Returns the button "Revise from" with its list of steps. The button calls `revise(step)`. The element's
 * method `followClock()` moves the step on if it has become too early. `noticeMinutes` is null if no operator
 * requires notice.
 */
export function reviseFrom({ horizon, latest_binding }, noticeMinutes, revise) {
  const [moved, note] = [el("strong.moved", { role: "status" }), el("span.note")];
  const firstInTime = () =>
    Math.max(1, Math.ceil(((noticeMinutes ?? 0) - minutesUntil(horizon, 1)) / horizon.step_minutes) + 1);

  function onchange() {
    const step = Number(from.value);
    choices.set(latest_binding, { step, isPast: step < firstInTime() });
    followClock();
  }

  function followClock() {
    const first = firstInTime();
    const choice = choices.get(latest_binding) ?? { step: first };
    if (choice.step < first && !(choice.isPast && noticeMinutes === null))
      Object.assign(choice, { step: first, isPast: false, tooEarly: choice.tooEarly ?? choice.step });
    const step = choice.step <= horizon.steps ? choice.step : null;
    for (const option of from.options)
      option.disabled = !option.value || (noticeMinutes !== null && Number(option.value) < first);
    // An open list must not be disturbed, so its value is set only if it differs.
    if (from.value !== String(step ?? "")) from.value = step ?? "";
    button.disabled = !step;
    button.hidden = from.hidden = !step && noticeMinutes !== null;
    const movedOn =
      step && choice.tooEarly ? `Step ${choice.tooEarly} is now too early; moved to step ${step}.` : "";
    if (moved.textContent !== movedOn) moved.textContent = movedOn;
    note.textContent = hint(horizon, step, first, noticeMinutes);
  }

  function press() {
    const seen = from.value;
    if (!choices.has(latest_binding)) choices.set(latest_binding, { step: Number(seen) });
    followClock();
    // If the step has moved on just now, the dispatcher must see that before a revision starts.
    if (from.value !== seen) return;
    onchange();
    return revise(Number(seen));
  }

  const label = "First step to revise";
  const from = stepSelect(horizon, "", { "aria-label": label, "data-key": label, onchange });
  from.prepend(el("option", { value: "", hidden: true }, "Choose a step"));
  const button = action("button", "Revise from", press);
  followClock();
  return Object.assign(el("div.tools.revise", {}, button, from, moved, note), { followClock });
}
