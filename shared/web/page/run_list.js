// The list of runs and the heading of one run, which are the same on all three pages.

import { Clock, dayName, moment } from "../core/clock.js";
import { el, refresh, show } from "../core/dom.js";
import { action, empty, notice } from "../core/parts.js";
import { hasPlan, runLink, shortId, statusBadge, switchesOf } from "../core/runs.js";
import { table } from "../core/table.js";
import { errorSlot } from "./feedback.js";
import { poll } from "./shell.js";

const PAGE_SIZE = 50;

export async function latestRun(api) {
  return (await api.get("runs?limit=1")).runs[0];
}

/**
 * Returns a run's heading: its day, status and switches. `more` goes beside the status, and `tools` at the
 * far end.
 */
export function runHeading(run, tools, more) {
  const title = el("h1", {}, run.horizon ? dayName(run.horizon) : `Run ${shortId(run)}`);
  const facts = `Run ${shortId(run)} · ${switchesOf(run)} · started ${moment(run.created_at)}`;
  const words = el("div", {}, el("div.tools", {}, title, statusBadge(run), more), el("p.note", {}, facts));
  return el("div.heading.run-heading", {}, words, el("div.tools", {}, tools));
}

const hasOrSeeksPlan = (run) => hasPlan(run) || run.status === "running";

function warningTitle(run) {
  if (run.blocked_by && hasOrSeeksPlan(run)) return "This run cannot be confirmed";
  return run.changed?.length ? "A case has changed" : "Check the day";
}

/** Returns notices with a run's warnings, the run that revises it, and the run that it revises. */
export function runNotices(run, screen) {
  const link = (id) => runLink(screen, id);
  const from = run.revises && new Clock(run.horizon).starts[run.from_step - 1];
  const [opening, meaning] = hasOrSeeksPlan(run)
    ? ["This revises run ", " Earlier steps are as they were, and that run's plan is the fallback."]
    : ["This was an attempt to revise run ", ""];
  return [
    run.warnings?.length > 0 && notice("warn", warningTitle(run), run.warnings),
    run.superseded_by &&
      notice("warn", null, el("p", {}, "Run ", link(run.superseded_by), " has revised this plan.")),
    run.revises && notice("plain", null, el("p", {}, opening, link(run.revises), ` from ${from}.`, meaning)),
  ];
}

/** Shows the list. `columns` are extra columns, as `[heading, cell(run)]`; `tools` go beside the title. */
export async function runListScreen(api, root, { screen, columns, tools, whenEmpty }) {
  const [list, errors] = [el("div.stack"), errorSlot()];
  let [pages, shown] = [1, ""];
  const row = (run) => [
    el("a", { href: `#/${screen}/${run.id}`, "data-key": run.id }, el("code", {}, shortId(run))),
    statusBadge(run),
    run.horizon && dayName(run.horizon),
    moment(run.created_at),
    switchesOf(run),
    run.rounds,
    ...columns.map(([, cell]) => cell(run)),
  ];
  const header = [
    "Run",
    "Status",
    "Day planned",
    "Started",
    "Switches",
    "Rounds",
    ...columns.map(([text]) => text),
  ];

  async function load() {
    const runs = [];
    let cursor;
    for (let page = 0; page < pages && cursor !== null; page++) {
      const reply = await api.get(`runs?limit=${PAGE_SIZE}${cursor ? `&cursor=${cursor}` : ""}`);
      runs.push(...reply.runs);
      cursor = reply.next_cursor;
    }
    if (JSON.stringify(runs) === shown) return;
    shown = JSON.stringify(runs);
    const older =
      cursor &&
      action("button", "Show older runs", () => errors.attempt("No more could be loaded", loadMore));
    const content = el("div.card", {}, table("Runs", header, runs.map(row)), older);
    content.classList.add("run-list");
    refresh(list, runs.length ? content : empty("No runs yet", whenEmpty));
  }

  function loadMore() {
    pages += 1;
    return load();
  }

  await load();
  show(root, el("div.heading", {}, el("h1", {}, "Past runs"), el("div.tools", {}, tools)), list, errors);
  poll(api, load);
}
