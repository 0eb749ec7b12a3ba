// Past runs, and two of them side by side.

import { chart } from "../../shared/web/charts/chart.js";
import { nominatedMwh } from "../../shared/web/charts/gas_prices.js";
import { axis, stepLine, total } from "../../shared/web/charts/traces.js";
import { Clock, dayName } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { count, fixed, money, number } from "../../shared/web/core/format.js";
import { card, empty, notice, spokenHeading } from "../../shared/web/core/parts.js";
import { METHODS, shortId, statusBadge, switchesOf } from "../../shared/web/core/runs.js";
import { table } from "../../shared/web/core/table.js";
import { runListScreen } from "../../shared/web/page/run_list.js";
import { RESIDUAL_CARD, atMost, withPlan } from "./agreement.js";
import { PHASES, comparedResidualChart } from "./residuals.js";

export function pastRunsScreen(api, root) {
  const chosen = new Set();
  const onclick = () => (location.hash = `#/compare/${[...chosen].join("/")}`);
  const button = el("button.primary", { type: "button", disabled: true, onclick }, "Compare");
  const tick = (run) => {
    const onchange = ({ target }) => {
      if (target.checked) chosen.add(run.id);
      else chosen.delete(run.id);
      button.disabled = chosen.size !== 2;
    };
    const label = `Compare run ${shortId(run)}`;
    return el("input", {
      type: "checkbox",
      checked: chosen.has(run.id),
      "aria-label": label,
      "data-key": label,
      onchange,
    });
  };
  return runListScreen(api, root, {
    screen: "run",
    columns: [
      ["Certified gap", gapOf],
      ["Compare", tick],
    ],
    tools: [el("span.note", {}, "Tick two runs, such as a fast and a standard one."), button],
    whenEmpty: "Start one under Days.",
  });
}

function gapOf(run) {
  const relative = run.gap_bound_is_relative ? ", relative" : "";
  return run.gap_bound === null ? null : `${atMost(run.gap_bound)} ${run.currency}${relative}`;
}

function facts(runs, names) {
  const ofPlan = (of) => (run) => withPlan(run) && of(withPlan(run), new Clock(run.horizon));
  const rounds = (where) => (run) => fixed(run.history.filter(where).length);
  const rows = [
    ["Status", statusBadge],
    ["Day planned", (run) => run.horizon && dayName(run.horizon)],
    ["Switches", switchesOf],
    ["Tolerance", (run) => `${run.settings.tolerance_mw} MW`],
    ["Rounds", rounds(() => true)],
    ...Object.entries(PHASES).map(([key, name]) => [`… in ${name}`, rounds(({ phase }) => phase === key)]),
    ["Restarts", rounds(({ restarted }) => restarted)],
    ["Gas nominated", ofPlan((run, clock) => `${number(nominatedMwh(run, clock))} MWh`)],
    ["Bill", ofPlan((run) => `${money(run.bill)} ${run.currency}`)],
    ["Certified gap", gapOf],
  ];
  const header = ["", ...runs.map((run, n) => el("a", { href: `#/run/${run.id}` }, names[n]))];
  return card(
    { title: "Side by side" },
    table(
      "Side by side",
      header,
      rows.map(([label, of]) => [label, ...runs.map(of)]),
    ),
  );
}

function verdict(runs, names) {
  if (runs.some((run) => run.status !== "agreed"))
    return "Rounds are compared only between runs that agreed.";
  const rounds = runs.map((run) => run.history.filter(({ phase }) => phase !== "certify").length);
  const quick = rounds[0] <= rounds[1] ? 0 : 1;
  const [few, many] = [rounds[quick], rounds[1 - quick]];
  if (few === many) return `Both agreed in ${count(few, "round")}.`;
  const fewer = fixed(100 * (1 - few / many));
  return `${names[quick]} agreed in ${count(few, "round")} against ${many}: ${fewer} % fewer.`;
}

function nominations(runs, names) {
  const title = "Nominations of all turbines";
  const steps = ({ horizon }) => String([Date.parse(horizon.start), horizon.steps, horizon.step_minutes]);
  if (!runs.every(withPlan) || steps(runs[0]) !== steps(runs[1])) {
    return card(
      { title, width: "half" },
      empty(
        "Nothing to lay side by side",
        "Both runs must have nominations, for the same day and the same steps.",
      ),
    );
  }
  const clock = new Clock(runs[0].horizon);
  const line = (run, n) =>
    stepLine(names[n], `var(--${run.method})`, total(withPlan(run).nominations_mw, null, clock.steps), {
      dash: n ? "dot" : "solid",
    });
  const data = runs.map(line);
  const yaxis = axis(
    "Nomination (MW of fuel)",
    data.map(({ y }) => y),
    { rangemode: "tozero" },
  );
  return chart({ title, height: RESIDUAL_CARD.height }, { clock, data, layout: { yaxis } });
}

export async function compareScreen(api, root, ...ids) {
  if (ids.length !== 2) return show(root, empty("Two runs are needed", "Tick them under Past runs."));
  const runs = await Promise.all(ids.map((id) => api.get(`runs/${id}`)));
  const names = runs.map((run) => `${METHODS[run.method]} ${shortId(run)}`);
  const heading = el(
    "div.heading",
    {},
    el("div", {}, el("h1", {}, "Two runs compared"), el("p.note", {}, verdict(runs, names))),
  );
  const mixed = runs.every((run) => run.currency) && runs[0].currency !== runs[1].currency;
  const warning =
    mixed && notice("warn", "The currencies differ", "The dual residuals are not in the same unit.");
  const residuals = chart(RESIDUAL_CARD, comparedResidualChart(runs, names));
  show(
    root,
    heading,
    warning,
    spokenHeading("Comparison"),
    el("div.cards", {}, residuals, nominations(runs, names), facts(runs, names)),
  );
}
