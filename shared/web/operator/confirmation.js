// Confirming a plan, which cannot be taken back once the other owner has confirmed too.

import { dayName } from "../core/clock.js";
import { el, uniqueId } from "../core/dom.js";
import { action, badge } from "../core/parts.js";
import { hasPlan, shortId } from "../core/runs.js";
import { accountFigures, accountWarnings, digestLine } from "./accounts.js";

function askToConfirm(run, role, schedule) {
  const id = uniqueId();
  const button = (selector, text, answer) =>
    el(selector, { type: "button", onclick: () => dialog.close(answer) }, text);
  const dialog = el(
    "dialog",
    { "aria-labelledby": id },
    el(
      "h2",
      { id },
      `Confirm the ${run.status === "agreed" ? (run.revises ? "revision" : "plan") : "fallback"} for ${dayName(run.horizon)}?`,
    ),
    accountFigures(role, schedule),
    accountWarnings(schedule),
    digestLine(schedule),
    el(
      "p",
      {},
      `You confirm run ${shortId(run)}, and no other, for that day. Any earlier confirmation that is not binding yet is withdrawn.`,
    ),
    el(
      "p",
      {},
      "Once the other owner has confirmed it too, which may be the case already, it is binding, and only a revision can change it.",
    ),
    el("div.tools", {}, button("button", "Not yet", "no"), button("button.primary", "Confirm", "yes")),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}

export function confirmationBadge(run) {
  if (!hasPlan(run) || run.binding) return null;
  return run.confirmed
    ? badge("busy", "Confirmed; waiting for the other owner")
    : badge("warn", "Not confirmed");
}

/** Asks first. Gives the run as it then stands, or null if the owner thought better of it. */
export async function confirmRun(api, run, role, schedule) {
  const shownTerms = JSON.stringify({ terms_digest: schedule.terms_digest, replace: true });
  return (await askToConfirm(run, role, schedule))
    ? api.send("POST", `runs/${run.id}/confirm`, shownTerms)
    : null;
}

/** `onChange` gets the run as it then stands. */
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
