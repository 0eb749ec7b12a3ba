// The Revision screen, on which an owner saves, reads and withdraws the amendments of one day.

import { dateName, dateOfStart } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { card, empty, section } from "../core/parts.js";
import { dayBoard } from "../page/days.js";
import { poll } from "../page/shell.js";
import { dayOn } from "./advice.js";
import { forecastForm, measurementForm, outageForm } from "./amendment_forms.js";
import { AmendmentWords } from "./amendment_words.js";
import { Amendments } from "./amendments.js";
import { owner } from "./day_actions.js";
import { nounFor } from "./devices.js";
import { readingsFor } from "./readings.js";

const DATE = /^\d{4}-\d\d-\d\d$/;

/** Returns the date that the address names, itself or by a run. The default prefers a current binding day. */
async function chosenDate(api, address, days) {
  if (DATE.test(address)) return address;
  if (address) return dateOfStart((await api.get(`runs/${address}`)).horizon);
  const rank = (day) => 2 * (day.when === "past") + !day.latest_binding;
  return days.toSorted((a, b) => rank(a) - rank(b))[0]?.date;
}

function dayLinks(days, chosen) {
  const link = ({ date, when }) =>
    el(
      "a",
      { href: `#/revise/${date}`, "aria-current": date === chosen && "date" },
      { today: "Today", tomorrow: "Tomorrow" }[when] ?? dateName(date),
    );
  const hasChoice = days.some(({ date }) => date !== chosen);
  return (
    hasChoice && el("div.tools.day-links", { role: "group", "aria-label": "Day to amend" }, days.map(link))
  );
}

/** Shows the screen. `address` is a date, the id of a run of that day, or absent. */
export async function revisionScreen(operator, api, root, address) {
  const hasCase = (day) => day.loaded.includes(operator.role);
  const days = (await api.get("days")).days.filter(hasCase);
  const date = await chosenDate(api, address, days);
  if (!date || !hasCase(await dayOn(api, date))) {
    const advice = el("p", {}, el("a", { href: "#/case" }, "Upload a case"), " first.");
    const title = date ? `No case for ${dateName(date)}` : "No case yet";
    return show(root, dayLinks(days, date), empty(title, "An amendment applies to a day's case.", advice));
  }
  const [ownCase, board] = await Promise.all([
    api.get(`case?date=${date}`),
    dayBoard(api, owner(api, operator.role, "revise"), date),
  ]);
  const [{ horizon, profiles }, readings] = [ownCase, readingsFor(operator, ownCase)];
  const amendments = new Amendments(api, operator.role, date, horizon, new AmendmentWords(horizon, readings));
  const { withdrawals } = amendments;
  const { outage_devices } = await amendments.update();

  const forms = [
    [outageForm, outage_devices, nounFor(outage_devices, operator.kinds, ownCase)],
    [forecastForm, Object.keys(profiles)],
    [measurementForm, readings],
  ]
    .filter(([, subjects]) => subjects.length)
    .map(([build, subjects, noun]) => {
      const place = amendments.place();
      const built = build(horizon, subjects, (draft) => amendments.save(built.title, place, draft), noun);
      return { ...built, card: card(built, built.form, place.errors, place.outcome) };
    });
  const note = "They apply on top of the uploaded case, in this order, and stay if it is uploaded again.";
  const intro = [
    "What you enter stays with this service; the others learn only that your case has changed. ",
    "For any other change, ",
    el("a", { href: "#/case" }, "upload the day's case"),
    " again.",
  ];
  show(
    root,
    el("div.heading", {}, el("h1", {}, `Revision of ${dateName(date)}`), dayLinks(days, date)),
    board,
    section(
      "What has changed",
      intro,
      card({ title: "Saved amendments", note }, amendments.list, withdrawals.errors, withdrawals.outcome),
      forms.map((one) => one.card),
    ),
  );
  poll(api, () => {
    for (const { followClock } of forms) followClock();
    return amendments.update();
  });
}
