// The notices that place a plan among the other runs of its day.

import { dateOfStart, dayName } from "../core/clock.js";
import { el } from "../core/dom.js";
import { notice } from "../core/parts.js";
import { hasPlan, runLink, statusOf } from "../core/runs.js";
import { agreedInstead, isRuledOut, meaningOfFallback } from "./confirmation.js";

/** Returns the notice that says that a run's plan is the fallback, or null if it is not. */
export function fallbackNotice(run, day) {
  if (run.status === "agreed" || !hasPlan(run)) return null;
  const title = "The operators did not agree in time, so this is the fallback";
  if (run.binding || isRuledOut(run)) return notice("plain", title, meaningOfFallback(run));
  const agreed = agreedInstead(run, day);
  const advice = agreed
    ? el(
        "p",
        {},
        "Run ",
        runLink("plan", agreed),
        " has an agreed plan for this day. Confirm that one instead.",
      )
    : !(run.confirmed || run.changed.length) && "Confirm it, or ask the dispatcher for a new run.";
  return notice("warn", title, meaningOfFallback(run), advice);
}

/** Returns the notice that leads from `run` to the one that waits for confirmation, or else to the latest. */
export function otherRunNotice(run, latest, day) {
  const line = (...words) => notice("plain", null, el("p", {}, words));
  const toConfirm = day.next_step === "confirm" ? day.run : null;
  if (toConfirm && ![run.id, latest.id, agreedInstead(run, day)].includes(toConfirm))
    return line("The run to confirm for this day is ", runLink("plan", toConfirm), ".");
  const isExplained = day.next_step === "correct" && day.last_run.id === latest.id;
  if (isExplained || [run.id, run.superseded_by].includes(latest.id)) return null;
  const facts = [
    dateOfStart(latest.horizon) !== day.date && `for ${dayName(latest.horizon)}`,
    statusOf(latest).text.toLowerCase(),
    isRuledOut(latest) && "cannot become binding",
  ];
  const stays = toConfirm === run.id && !facts[0] && " The run shown here is still the one to confirm.";
  return line(
    "There is a newer run: ",
    runLink("plan", latest.id),
    ` (${facts.filter(Boolean).join(", ")}).`,
    stays,
  );
}
