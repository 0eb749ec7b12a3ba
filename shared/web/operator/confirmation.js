// Confirming a plan, which cannot be taken back once the other owner has confirmed too.

import { dayName } from "../core/clock.js";
import { el, uniqueId } from "../core/dom.js";
import { action, badge } from "../core/parts.js";
import { shortId } from "../core/runs.js";

function askToConfirm(run) {
  const id = uniqueId();
  const button = (selector, text, answer) =>
    el(selector, { type: "button", onclick: () => dialog.close(answer) }, text);
  const dialog = el(
    "dialog",
    { "aria-labelledby": id },
    el("h2", { id }, `Confirm the plan for ${dayName(run.horizon)}?`),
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
  if (run.status !== "agreed" || run.binding) return null;
  return run.confirmed
    ? badge("busy", "Confirmed; waiting for the other owner")
    : badge("warn", "Not confirmed");
}

/** `onChange` gets the run as it then stands. */
export function confirmationButton(api, run, errors, onChange) {
  if (run.status !== "agreed" || run.binding) return null;
  const send = (method, failure) =>
    errors.attempt(failure, async () => onChange(await api.send(method, `runs/${run.id}/confirm`)));
  const button = run.confirmed
    ? action("button", "Withdraw confirmation", () => send("DELETE", "The confirmation stands"))
    : action(
        "button.primary",
        "Confirm plan",
        async () => (await askToConfirm(run)) && send("POST", "The plan is not confirmed"),
      );
  button.dataset.key = "confirmation";
  return button;
}
