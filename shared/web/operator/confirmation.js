// Confirming a plan, which cannot be taken back once the other owner has confirmed too.

import { billChange } from "../core/bills.js";
import { dateOfStart, dayName } from "../core/clock.js";
import { askFirst } from "../core/dialog.js";
import { action, badge, notice } from "../core/parts.js";
import { hasPlan, shortId } from "../core/runs.js";
import { ApiError } from "../page/api.js";
import { accountFigures, accountWarnings, digestLine } from "./accounts.js";
import { dayOn } from "./advice.js";

export const isRuledOut = (run) => Boolean(run.blocked_by) || run.lapsed;
const canBind = (run) => hasPlan(run) && !run.binding && !isRuledOut(run);

/** Returns what a run's fallback is, in a sentence. */
export function meaningOfFallback(run) {
  return run.revises
    ? "It keeps the earlier plan's nominations and bill."
    : "It is the plan without coordination, with gas at the tariff.";
}

/** Returns the id of the agreed run to confirm in place of this fallback, if there is one. */
export function agreedInstead(run, day) {
  return run.status !== "agreed" && day.next_step === "confirm" && !day.run_is_fallback ? day.run : null;
}

/** Returns a revision's old bill, new bill and difference. `run` must be the service's detailed form. */
export function revisedBill(run, role, schedule) {
  return run.revises && billChange(run.fallback?.bill, schedule.bill, schedule.currency, role);
}

function cautions(run, day) {
  const agreed = agreedInstead(run, day);
  const unknown = day.unknown.map(
    (role) => `The ${role} operator is out of contact, so it is unknown whether its case has changed.`,
  );
  return [
    run.warnings.length > 0 &&
      notice("warn", run.changed.length > 0 && "This plan is out of date", run.warnings),
    unknown.length > 0 && notice("warn", null, unknown),
    run.status !== "agreed" &&
      notice(
        "warn",
        "The operators did not agree in time",
        `This is the fallback. ${meaningOfFallback(run)}`,
        agreed && `Run ${shortId({ id: agreed })} has an agreed plan for this day. Confirm that one instead.`,
      ),
  ];
}

function askToConfirm(run, day, role, schedule) {
  const what = run.status === "agreed" ? (run.revises ? "revision" : "plan") : "fallback";
  const bills = revisedBill(run, role, schedule);
  const rival = day.confirmed[role] !== run.id && day.confirmed[role];
  const isLast = Object.entries(day.confirmed).some(([whose, id]) => whose !== role && id === run.id);
  const whenBinding = isLast
    ? "The other owner has confirmed it, so it becomes binding at once."
    : "The run is binding once both owners have confirmed it, and the other may have done so already.";
  return askFirst(
    { question: `Confirm the ${what} for ${dayName(run.horizon)}?`, yes: "Confirm", no: "Not yet" },
    ...cautions(run, day),
    bills,
    accountFigures(role, schedule, !bills),
    accountWarnings(schedule),
    digestLine(schedule),
    `You are confirming run ${shortId(run)} for that day.` +
      (rival ? ` That withdraws your confirmation of run ${shortId({ id: rival })}.` : ""),
    `${whenBinding} After that, only a revision can change it.`,
  );
}

export function confirmationBadge(run) {
  if (hasPlan(run) && isRuledOut(run)) return badge("plain", "Cannot become binding");
  if (!canBind(run)) return null;
  return run.confirmed
    ? badge("busy", "Confirmed; waiting for the other owner")
    : badge("warn", "Not confirmed");
}

/**
 * Confirms a run after asking in a dialog, which shows the run as it stands at that moment. If a case changes
 * while the dialog is open, it asks again. Returns the updated run, or null if the owner declined.
 */
async function confirmRun(api, id, role) {
  const path = `runs/${id}`;
  let [run, schedule] = await Promise.all([api.get(path), api.get(`${path}/schedule`)]);
  let warnedOf;
  do {
    if (isRuledOut(run)) throw new ApiError({ status: 409, detail: run.warnings.join("\n") });
    if (!(await askToConfirm(run, await dayOn(api, dateOfStart(run.horizon)), role, schedule))) return null;
    warnedOf = run.changed;
    run = await api.get(path);
  } while (run.changed.some((whose) => !warnedOf.includes(whose)));
  const shownTerms = JSON.stringify({ terms_digest: schedule.terms_digest, replace: true });
  return api.send("POST", `${path}/confirm`, shownTerms);
}

/** Returns the `check` for a lost reply, which resolves to the run if `confirmed` has the wanted value. */
const checkThat = (api, id, confirmed) => async () => {
  const run = await api.get(`runs/${id}`);
  return run.confirmed === confirmed && run;
};

/** Asks the owner, and confirms a run. `after` gets the updated run, or null if the owner declined. */
export function attemptToConfirm(api, id, role, errors, after) {
  const check = checkThat(api, id, true);
  return errors.attempt("The plan is not confirmed", () => confirmRun(api, id, role), { check, after });
}

/** Returns the button that confirms a run or withdraws the confirmation, and then calls `after`. */
export function confirmationButton(api, run, role, errors, after) {
  if (!canBind(run)) return null;
  const withdraw = () =>
    errors.attempt("The confirmation stands", () => api.send("DELETE", `runs/${run.id}/confirm`), {
      check: checkThat(api, run.id, false),
      after,
    });
  const button = run.confirmed
    ? action("button", "Withdraw confirmation", withdraw)
    : action(run.changed.length ? "button" : "button.primary", "Confirm plan", () =>
        attemptToConfirm(api, run.id, role, errors, after),
      );
  button.dataset.key = "confirmation";
  return button;
}
