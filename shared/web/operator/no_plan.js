// Why a run has no plan, who must act, and where.

import { el } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { card, loading, notice } from "../core/parts.js";
import { runLink, shortId } from "../core/runs.js";
import { faultTable } from "./case_screen.js";
import { findingsView } from "./plan_parts.js";

/** Returns the title and the texts of the reason. `message` is the coordinator's, if it is known here. */
function reason(run, message) {
  const what = run.revises ? "revision" : "run";
  const infeasible = run.revises ? "No plan exists for this revision" : "No plan exists for this day";
  if (run.findings?.length) return [infeasible, "Your limits below cannot all be kept."];
  if (run.faults?.length)
    return [`The case does not suit ${run.revises ? "this revision" : "this run's switches"}`];
  if (run.error) {
    const privacy = "Only you see this text; the service's log has more.";
    return ["This operator could not go on", sentence(run.error), privacy, message];
  }
  return {
    infeasible: [infeasible, "None of your limits was found to be the cause.", message],
    not_converged: [
      "The operators did not agree in time",
      `Ask the dispatcher for a ${what} with more rounds or a wider tolerance.`,
    ],
    cancelled: [`The dispatcher cancelled this ${what}`, "It nominated nothing."],
    failed: [
      `The ${what} failed`,
      message ?? "This operator recorded no error. The coordinator's page says why.",
    ],
  }[run.status];
}

/** Returns what has to happen after the day's last run has ended without a plan. */
function remedy(run, day, role) {
  const again = `ask the dispatcher for a new ${day.latest_binding ? "revision" : "run"}.`;
  if (["run", "revise"].includes(day.next_step))
    return `${run.changed?.length ? "A case has changed since then, so " : "You can "}${again}`;
  if (day.next_step !== "correct") return null;
  if (!day.waits_for.includes(role))
    return "The other owner must remove the cause. Nothing is needed from you.";
  return el(
    "p",
    {},
    day.waits_for.length > 1 && "Either owner may be able to remove the cause. ",
    el("a", { href: "#/case" }, "Upload a corrected case"),
    " or ",
    el("a", { href: `#/revise/${day.date}` }, "check the day's amendments"),
    `, then ${again}`,
  );
}

/**
 * Returns the view of a run without a plan. `run` is this operator's record of it, or else the day's
 * `last_run`, since a run that was refused may never have reached this operator. `isAside` names the run, for
 * a screen that shows another one.
 */
export function withoutPlan(run, day, role, isAside = false) {
  const inForce =
    day.latest_binding &&
    el("p", {}, "The plan of run ", runLink("plan", day.latest_binding), " stays in force.");
  if (run.status === "running")
    return [loading("The operators are negotiating. The plan appears here once they agree."), inForce];
  const last = day.last_run?.id === run.id ? day.last_run : null;
  const [title, ...texts] = reason(run, last?.message ? sentence(last.message) : null);
  return [
    notice(
      { cancelled: "plain", not_converged: "warn" }[run.status] ?? "bad",
      isAside ? `Run ${shortId(run)}: ${title[0].toLowerCase()}${title.slice(1)}` : title,
      texts,
      last && run.status !== "not_converged" && remedy(run, day, role),
      inForce,
    ),
    run.findings?.length > 0 && findingsView(run),
    run.faults?.length > 0 && card({ title: "Faults" }, faultTable(run.faults)),
  ];
}
