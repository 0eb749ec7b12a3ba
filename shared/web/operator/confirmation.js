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
      `Confirm the ${run.status === "agreed" ? "plan" : "fallback"} for ${dayName(run.horizon)}?`,
    ),
    accountFigures(role, schedule),
    accountWarnings(schedule),
    digestLine(schedule),
    el("p", {}, `You confirm run ${shortId(run)}, and no other, for that day.`),
    el(
      "p",
      {},
      "Once the other owner has confirmed it too, which may be the case already, it is binding and cannot be taken back.",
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

/** `onChange` gets the run as it then stands. */
export function confirmationButton(api, run, { role, schedule }, errors, onChange) {
  if (!hasPlan(run) || run.binding) return null;
  const send = (method, failure, body) =>
    errors.attempt(failure, async () => onChange(await api.send(method, `runs/${run.id}/confirm`, body)));
  const shownTerms = JSON.stringify({ terms_digest: schedule.terms_digest });
  const button = run.confirmed
    ? action("button", "Withdraw confirmation", () => send("DELETE", "The confirmation stands"))
    : action(
        "button.primary",
        "Confirm plan",
        async () =>
          (await askToConfirm(run, role, schedule)) && send("POST", "The plan is not confirmed", shownTerms),
      );
  button.dataset.key = "confirmation";
  return button;
}
