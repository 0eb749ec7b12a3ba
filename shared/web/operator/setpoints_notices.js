// What the Set points screen says above its tables: whether they are in force, and what to watch.

import { el } from "../core/dom.js";
import { fixed, sentence } from "../core/format.js";
import { notice } from "../core/parts.js";
import { shortId } from "../core/runs.js";

/**
 * Returns whether the set points are in force. `useRun(id)` moves the screen to another run, and keeps the
 * step and the measurements.
 */
export function standingNotice({ isKnown, inForce, planInForce }, useRun) {
  if (!isKnown) {
    const why = "The service does not answer, so a revision may have replaced them.";
    return notice("warn", "It is unknown whether these set points still apply", why);
  }
  if (inForce) return notice("good", "These set points are in force");
  if (!planInForce)
    return notice("warn", "These set points are not in force", "No run is binding in this step yet.");
  const onclick = (click) => {
    click.preventDefault();
    useRun(planInForce);
  };
  const link = el("a", { href: `#/setpoints/${planInForce}`, onclick }, shortId({ id: planInForce }));
  return notice(
    "bad",
    "These set points are not in force",
    el("p", {}, "Use the set points of run ", link, "."),
  );
}

/** Returns the notice with a reply's warnings, if it has any. */
export function warningsNotice(found, runId) {
  const warnings = found.warnings.filter((warning) => warning !== found.notice).map(sentence);
  const report = el(
    "a",
    { href: `#/revise/${found.plan_in_force ?? runId}` },
    "Report the levels for a revision",
  );
  const content = [...warnings, found.revision_advised && el("p", {}, report)];
  if (!found.within_limits) return notice("bad", "A limit is violated even with these set points", content);
  return warnings.length > 0 && notice("warn", found.revision_advised && "A revision is advised", content);
}

/**
 * Returns what the owner must know after the step has changed. `last` is the reply for the step just before
 * the new one, if that was on the screen.
 */
export function newStepNotice(fields, span, last) {
  const offPlan = (last?.stores ?? []).filter(
    (one) => Math.abs(one.level_mwh - one.planned_level_mwh) > 1e-3,
  );
  const remarks = [
    fields.hasSubmitted && `The measurements for ${span} are not used for this step. Enter new ones.`,
    fields.hasUnsent &&
      `What you typed for ${span} is still in the fields. Check that it holds for this step, then press Compute.`,
    ...offPlan.map(
      ({ kind, name, level_mwh, planned_level_mwh }) =>
        `The last set points left ${kind} ${name} with ${fixed(level_mwh, 3)} MWh, not the planned ` +
        `${fixed(planned_level_mwh, 3)}. Enter its measured level.`,
    ),
  ].filter(Boolean);
  return remarks.length > 0 && notice("warn", "The step has changed", remarks);
}
