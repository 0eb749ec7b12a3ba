// What an owner should do after changing a day's case, by an upload or an amendment.

import { el } from "../core/dom.js";
import { runLink } from "../core/runs.js";

export async function dayOn(api, date) {
  return (await api.get(`days?date=${date}`)).days[0];
}

function nextStep(day, role) {
  const again = day.latest_binding ? "to revise the day" : "for a new run";
  const isChanged = day.changed.includes(role);
  switch (day.next_step) {
    case "upload":
      return "The day can be planned once the other owner has uploaded a case for it too.";
    case "operate":
      return "The plan in force was made for the case as it is now, so no revision is needed.";
    case "confirm":
      return ["Run ", runLink("plan", day.run), " was made for the case as it is now, and can be confirmed."];
    case "switch":
      return "The owners have confirmed different runs, so one of them must switch.";
    case "correct":
      return day.waits_for.includes(role)
        ? ["Your case is as it was when run ", runLink("plan", day.last_run.id), " ended without a plan."]
        : `The other owner must correct what made the last run fail. Then ask the dispatcher ${again}.`;
  }
  if (day.run) {
    return isChanged
      ? `The run under way began before this change. Ask the dispatcher ${again}.`
      : "The run under way plans the case as it is now.";
  }
  return day.last_run || day.latest_binding
    ? `Now ask the dispatcher ${again}.`
    : "The day has no plan yet. Its first run will plan the case as it is now.";
}

/** Returns paragraphs of advice for the owner `role`, given the day's state after the change. */
export function adviceAfterChange(day, role) {
  const confirmed = day.confirmed[role];
  const isOutdated = confirmed && confirmed !== day.run && day.next_step !== "switch";
  const paragraphs = [
    nextStep(day, role),
    day.latest_binding &&
      day.next_step !== "operate" &&
      "The old plan is in force until both owners confirm a new one.",
    isOutdated && [
      "You have confirmed run ",
      runLink("plan", confirmed),
      ", which was made for an earlier case. It can become binding unless you withdraw the confirmation.",
    ],
  ];
  return paragraphs.filter(Boolean).map((words) => el("p", {}, words));
}

/** Returns what a revision must know of the first `step` of an amendment, which the dispatcher cannot see. */
export function adviceOnStep({ kind, step }, day, clock) {
  const when = `${clock.starts[step - 1]} (step ${step})`;
  if (kind === "measurement" && !day.latest_binding)
    return "Only a revision uses a measurement. The day's first plan starts from the case's initial state.";
  if (day.next_step !== "revise") return null;
  return kind === "measurement"
    ? `Tell the dispatcher that the revision cannot begin before ${when}.`
    : `Tell the dispatcher that the change begins at ${when}. Steps before a revision keep their old plan.`;
}
