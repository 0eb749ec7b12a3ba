// What a day's card says: the plan in force, how the last run ended, what comes next, and who has to do it.

import { Clock } from "../core/clock.js";
import { el } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { notice } from "../core/parts.js";
import { runLink, shortId } from "../core/runs.js";

const PARTIES = { grid: "the grid operator", gas: "the gas operator", dispatcher: "the dispatcher" };
const ROLES = ["grid", "gas"];
const BAD_ENDS = {
  infeasible: "found no feasible plan",
  failed: "failed",
  not_converged: "did not converge",
  cancelled: "was cancelled",
};

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function named(parties, self, conjunction = "and") {
  return parties.map((party) => (party === self ? "you" : PARTIES[party])).join(` ${conjunction} `);
}

/** Returns the day's last run if it did not agree, unless its fallback has become binding. */
function setback({ last_run, latest_binding }) {
  return last_run?.status in BAD_ENDS && last_run.id !== latest_binding ? last_run : null;
}

/** Returns whether a run was an attempt at the day's next plan, rather than a study or an overtaken run. */
const wouldHaveBound = (run, day) => (run.revises ?? null) === day.latest_binding;

function toConfirm(day, link) {
  const [what, again] = day.latest_binding ? ["the revision ", "revision"] : ["run ", "run"];
  const meanwhile = day.latest_binding && " The plan in force stays until both owners have confirmed.";
  if (!day.run_is_fallback) return [`Confirm ${what}`, link(day.run), ".", meanwhile];
  return [`Confirm the fallback of ${what}`, link(day.run), `, or have the dispatcher try another ${again}.`];
}

function toOperate(day) {
  const last = setback(day);
  if (day.when === "past") return "None.";
  return last && wouldHaveBound(last, day)
    ? "The plan in force has not been revised. Keep to it, or revise again."
    : "Follow the plan, and revise it if the day changes.";
}

function nextStep(day, link) {
  const again = day.latest_binding ? "revise again" : "plan the day again";
  return {
    upload: "Upload a case for this day.",
    run: day.last_run ? "Plan the day again." : "Start a run.",
    wait: day.run
      ? ["The operators are negotiating run ", link(day.run), "."]
      : `Restore contact. The dispatcher can then ${day.latest_binding ? "revise" : "plan"} the day.`,
    confirm: toConfirm(day, link),
    switch: "The owners have confirmed different runs. One of them must switch to the other's run.",
    operate: toOperate(day),
    correct: `Correct the cause. The dispatcher can then ${again}.`,
    revise: day.changed.length ? "Revise the plan for the changed case." : "Revise the plan.",
  }[day.next_step];
}

function setbackNotice(day, link, self) {
  const last = setback(day);
  if (!last) return null;
  const title = `The last ${last.revises ? "revision" : "run"} ${BAD_ENDS[last.status]}`;
  const reason = last.message && last.status !== "cancelled" && `: ${last.message}`;
  // An operator has no record of a run that it refused to open, so its page could not show that run.
  const name = last.status === "failed" && self !== "dispatcher" ? shortId(last) : link(last.id);
  const cause = el("p", {}, "Run ", name, sentence(reason || " has no agreed plan"));
  if (!wouldHaveBound(last, day))
    return notice("plain", title, cause, "That run does not affect the plan in force.");
  const isOtherAgreed = day.next_step === "confirm" && !day.run_is_fallback;
  const fallback = day.latest_binding
    ? "Its fallback keeps the nominations and the bill of the plan in force."
    : "Its fallback is the plan without coordination, with gas at the tariff.";
  const found = notice(
    { cancelled: "plain", not_converged: "warn" }[last.status] ?? "bad",
    title,
    cause,
    isOtherAgreed && el("p", {}, "The earlier run ", link(day.run), " is agreed, and can be confirmed."),
    day.run_is_fallback && day.run === last.id && fallback,
  );
  found.setAttribute("role", "status"); // the run's own screen raises the alert
  return found;
}

/** Returns a notice if the last revision agreed, but the day no longer waits for the owners to confirm it. */
function lapseNotice({ last_run: last, latest_binding, next_step }, link) {
  const isUnconfirmed = last?.status === "agreed" && last.revises && last.revises === latest_binding;
  if (!isUnconfirmed || !["operate", "revise"].includes(next_step)) return null;
  const why = " has lapsed. That happens when a case changes, or when too little notice is left.";
  return notice("warn", "The last revision was not confirmed", el("p", {}, "Run ", link(last.id), why));
}

function changeNotice(day, self) {
  if (!day.changed.length) return null;
  const whose = day.changed[0] === self ? "Your" : `The ${day.changed[0]} operator's`;
  const title = day.changed[1] ? "Both operators' cases have changed" : `${whose} case has changed`;
  if (day.run) return notice("warn", title, "The run under way does not include the change.");
  const advice = day.latest_binding
    ? "The plan in force does not include the change until the dispatcher has revised it."
    : "The latest run does not include the change, so the dispatcher must plan the day again.";
  return notice("warn", title, advice);
}

function contactNotice({ unknown }, self) {
  if (!unknown.length) return null;
  // An operator hears of the other one only through the coordinator, so it cannot tell which of them is down.
  const whom = named(unknown) + (self === "dispatcher" ? "" : ", or with the coordinator");
  return el("p.note", {}, `There is no contact with ${whom}. This card may miss a change or a confirmation.`);
}

function caseState(day, role) {
  if (day.unknown.includes(role)) return "unknown";
  return day.loaded.includes(role) ? "loaded" : "missing";
}

/** Returns the content of a day's card, for the party `self`. Runs link to the page's screen `screen`. */
export function dayContent(day, { screen, self }) {
  const link = (id) => id && runLink(screen, id);
  const clock = day.horizon && new Clock(day.horizon);
  const inForce = day.in_force.map(({ run, first_step, last_step }) =>
    el("div", {}, `${clock.span(first_step - 1, last_step - 1)}: run `, link(run)),
  );
  const whom = named(day.waits_for, self, ["correct", "switch"].includes(day.next_step) ? "or" : "and");
  const confirmed = Object.entries(day.confirmed).map(([role, id]) =>
    el("div", {}, `By ${PARTIES[role]}: run `, link(id)),
  );
  const facts = [
    ["In force", inForce.length ? inForce : "No plan yet"],
    ["Cases", ROLES.map((role) => `${role} ${caseState(day, role)}`).join(", ")],
    confirmed.length > 0 && ["Confirmed", confirmed],
    ["Next step", el("strong", {}, nextStep(day, link))],
    whom && ["Waits for", capitalised(whom)],
  ];
  return [
    el(
      "dl.facts",
      {},
      facts.filter(Boolean).map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]),
    ),
    contactNotice(day, self),
    setbackNotice(day, link, self),
    lapseNotice(day, link),
    changeNotice(day, self),
    day.warnings.length > 0 && notice("warn", "Check this day", day.warnings.map(sentence)),
  ];
}
