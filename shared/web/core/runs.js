// The wording of a run's status and switches.

import { el } from "./dom.js";
import { badge } from "./parts.js";

const STATUSES = {
  running: ["busy", "Running"],
  agreed: ["good", "Agreed"],
  not_converged: ["warn", "Not converged"],
  infeasible: ["bad", "Infeasible"],
  cancelled: ["plain", "Cancelled"],
  failed: ["bad", "Failed"],
};
export const METHODS = {
  fast: "Fast ADMM",
  standard: "Standard ADMM",
  paper: "The paper's ADMM",
  central: "Central planner",
};

export function statusOf(run) {
  if (run.superseded_by) return { tone: "plain", text: "Superseded" };
  const [tone, text] = run.binding
    ? ["good", run.status === "agreed" ? "Binding" : "Fallback binding"]
    : STATUSES[run.status];
  return { tone, text };
}

export function statusBadge(run) {
  const { tone, text } = statusOf(run);
  return badge(tone, text);
}

export function shortId(run) {
  return run.id.slice(0, 8);
}

/** Returns a link to a run on the page's screen `screen`. */
export function runLink(screen, id) {
  return el("a", { href: `#/${screen}/${id}` }, el("code", {}, shortId({ id })));
}

/** Returns whether a run left a plan to confirm: the agreed one, or else the fallback. */
export function hasPlan(run) {
  return run.status === "agreed" || Boolean(run.terms_digest);
}

/**
 * Returns the digest's short form, for the owners to compare by phone. It must match `short_form` in
 * `shared/terms/digest.py`.
 */
export function shortDigest({ terms_digest }) {
  return terms_digest?.slice(0, 20).match(/.{4}/g).join(" ");
}

export function switchesOf({ method, settings, from_step }) {
  const words = [
    from_step && `Revision from step ${from_step}`,
    METHODS[method ?? settings.method],
    settings.uncertainty ? "robust" : "forecast only",
    !settings.demand_response && "no demand response",
    settings.certify && "certified",
    settings.bill === "marginal" && "marginal bill",
    settings.deadline && `deadline ${settings.deadline} s`,
    settings.momentum && `momentum ${settings.momentum}`,
    settings.balancing && `balancing ${settings.balancing}`,
    settings.penalty && `penalty ${settings.penalty}`,
    settings.weymouth === "incremental" && `${settings.segments} pipe segments`,
    settings.adversary !== "auto" && `${settings.adversary} adversary`,
    settings.order === "paper" && "published order",
  ];
  return words.filter(Boolean).join(", ");
}
