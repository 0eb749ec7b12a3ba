// Lays out a report from the blocks that `document.py` stored in the file.

import { chart } from "../../shared/web/charts/chart.js";
import { turbineColour } from "../../shared/web/charts/turbines.js";
import { Clock } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { fixed, number } from "../../shared/web/core/format.js";
import { brand, card, figures, notice, section } from "../../shared/web/core/parts.js";
import { table } from "../../shared/web/core/table.js";
import { themeButton } from "../../shared/web/core/theme.js";
import { learnZone } from "../../shared/web/core/zones.js";

function withTurbineColours(traces, turbines) {
  return JSON.parse(JSON.stringify(traces), (key, value) => {
    const found = /color$/.test(key) && /^turbine\((.*)\)$/s.exec(value);
    return found ? turbineColour(found[1], turbines) : value;
  });
}

function figureText(value) {
  if (typeof value === "string") return value;
  return Number.isInteger(value) ? fixed(value) : number(value);
}

export function showReport(modules) {
  const report = JSON.parse(document.getElementById("report").textContent);
  for (const [key, changes] of Object.entries(report.zones)) learnZone(key, changes);
  const builders = {
    Text: ({ text }) => el("p.prose", {}, text),
    Notice: ({ tone, title, text }) => notice(tone, title, text),
    Figures: ({ items }) => figures(items.map((item) => ({ ...item, value: figureText(item.value) }))),
    Table: (block) => card(block, table(block.title, block.header, block.rows, block.decimals)),
    Chart: (block) => {
      const data = withTurbineColours(block.data, report.turbines);
      return chart(block, { data, layout: block.layout, clock: block.horizon && new Clock(block.horizon) });
    },
    View: (block) => modules[block.module][block.name](block.arguments),
  };
  const sections = report.sections.map(({ title, intro, blocks }, n) => {
    const content = blocks.map((block) => builders[block.kind](block));
    return Object.assign(section(title, intro, content), { id: `section-${n + 1}` });
  });
  const links = report.sections.map(({ title }, n) => el("a", { href: `#${sections[n].id}` }, title));
  const heading = el("div", {}, el("h1", {}, report.title), el("p.note", {}, report.subtitle));
  show(
    document.body,
    el("header.top", {}, brand("Report"), el("nav", {}, links), el("div.tools", {}, themeButton())),
    el("main.report", {}, el("div.heading", {}, heading), sections),
  );
}
