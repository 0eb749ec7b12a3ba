// Confirming a plan, which cannot be taken back once the other owner has confirmed too.

import { dayName } from "../core/clock.js";
import { askFirst } from "../core/dialog.js";
import { action, badge } from "../core/parts.js";
import { hasPlan, shortId } from "../core/runs.js";
import { accountFigures, accountWarnings, digestLine } from "./accounts.js";

function askToConfirm(run, role, schedule) {
  const what = run.status === "agreed" ? (run.revises ? "revision" : "plan") : "fallback";
  return askFirst(
    { question: `Confirm the ${what} for ${dayName(run.horizon)}?`, yes: "Confirm", no: "Not yet" },
    accountFigures(role, schedule),
    accountWarnings(schedule),
    digestLine(schedule),
    `You are confirming run ${shortId(run)} for that day. ` +
      "If you have confirmed another run for it that is not binding yet, that confirmation is withdrawn.",
    "The run is binding as soon as both owners have confirmed it, " +
      "and the other owner may have done so already. After that, only a revision can change it.",
  );
}

export function confirmationBadge(run) {
  if (!hasPlan(run) || run.binding) return null;
  return run.confirmed
    ? badge("busy", "Confirmed; waiting for the other owner")
    : badge("warn", "Not confirmed");
}

/** Confirms a run after asking in a dialog. Returns the updated run, or null if the owner declined. */
export async function confirmRun(api, run, role, schedule) {
  const shownTerms = JSON.stringify({ terms_digest: schedule.terms_digest, replace: true });
  return (await askToConfirm(run, role, schedule))
    ? api.send("POST", `runs/${run.id}/confirm`, shownTerms)
    : null;
}

/** Returns the button that confirms a run or withdraws the confirmation. `onChange` gets the updated run. */
export function confirmationButton(api, run, { role, schedule }, errors, onChange) {
  if (!hasPlan(run) || run.binding) return null;
  const attempt = (failure, work) => () =>
    errors.attempt(failure, async () => onChange((await work()) ?? run));
  const button = run.confirmed
    ? action(
        "button",
        "Withdraw confirmation",
        attempt("The confirmation stands", () => api.send("DELETE", `runs/${run.id}/confirm`)),
      )
    : action(
        "button.primary",
        "Confirm plan",
        attempt("The plan is not confirmed", () => confirmRun(api, run, role, schedule)),
      );
  button.dataset.key = "confirmation";
  return button;
}
