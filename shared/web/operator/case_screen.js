// The Case screen: a summary of the case that the next run will use, and a form to upload another.

import { Clock, dateName, dateOfStart, moment } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { count, fixed, listed, number } from "../core/format.js";
import { card, empty, loading, notice, spokenHeading } from "../core/parts.js";
import { table } from "../core/table.js";
import { downloadButtons, errorSlot } from "../page/feedback.js";
import { adviceAfterChange, dayOn } from "./advice.js";
import { amendmentList, amendmentsOf } from "./amendment_list.js";
import { AmendmentWords } from "./amendment_words.js";
import { deviceLists } from "./devices.js";
import { readingsFor } from "./readings.js";

const MAX_CASE_MIB = 16; // the service's limit; a larger file is refused here without being sent

export function faultTable(faults, noun = "Fault") {
  const row = ({ place, cause }) => [place ? el("code", {}, place) : "The whole file", cause];
  return table(`${noun}s`, ["Place", noun], faults.map(row));
}

function uncertaintyOf({ uncertainty }) {
  const words = ([name, { deviation, budget_hours: hours }]) =>
    `${name} ±${Number(number(100 * deviation, 3))} %${hours == null ? "" : ` for ${hours} h`}`;
  return listed(Object.entries(uncertainty).map(words)) || "None";
}

function summary(operator, ownCase) {
  const clock = new Clock(ownCase.horizon);
  const lists = { ...operator.inventory(ownCase), ...deviceLists(operator.kinds, ownCase) };
  const counts = Object.entries(lists).filter(([, items]) => items.length);
  const facts = [
    ["Name", ownCase.name || "–"],
    ["Day", `${clock.day}, ${clock.span(0, clock.steps - 1)} (${clock.zone})`],
    ["Steps", `${fixed(clock.steps)} of ${count(clock.stepMinutes, "minute")}`],
    ["Currency", ownCase.currency],
    ["Uncertainty", uncertaintyOf(ownCase)],
    ...counts.map(([name, items]) => [name, fixed(items.length)]),
  ];
  return el(
    "dl.facts",
    {},
    facts.map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]),
  );
}

function dropZone(role, onFile) {
  const input = el("input", { type: "file", accept: ".yaml,.yml,.json", "aria-label": "Case file" });
  input.addEventListener("change", async () => {
    if (input.files.length) await onFile(input.files[0]);
    input.value = ""; // so that the same file, once corrected, can be chosen again
  });
  const ondrop = (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) onFile(event.dataTransfer.files[0]);
  };
  const words = [
    el("strong", {}, `Choose ${role}.yaml, or drop it here`),
    el("p", {}, `YAML or JSON, up to ${MAX_CASE_MIB} MiB`),
  ];
  return el("label.empty.drop", { ondrop, ondragover: (event) => event.preventDefault() }, words, input);
}

/** Returns the list of the amendments that apply on top of a case, or null if there are none. */
async function amendmentsOnTop(operator, api, ownCase) {
  const date = dateOfStart(ownCase.horizon);
  const { amendments } = await api.get(amendmentsOf(date));
  if (!amendments.length) return null;
  const words = new AmendmentWords(ownCase.horizon, readingsFor(operator, ownCase));
  const link = el("a", { href: `#/revise/${date}` }, "withdraw it");
  const title = `${count(amendments.length, "amendment")} on top of the case for ${dateName(date)}`;
  const note = ["An upload keeps the day's amendments. If the case now includes one, ", link, "."];
  return card({ title, note }, amendmentList(amendments, date, words));
}

/**
 * Returns `{work, check}` with which `errorSlot` uploads a case. Both resolve to `{date, warnings}`. The
 * check looks for a new upload in the service's record, and returns its `entry` in place of the warnings.
 */
function uploading(api, file, continues) {
  let lastEntry;
  async function work() {
    const [content, { entries }] = await Promise.all([file.arrayBuffer(), api.get("record?limit=1")]);
    lastEntry = entries[0]?.number ?? 0;
    const { horizon, warnings } = await api.send("PUT", `case?continues=${continues}`, content);
    return { date: dateOfStart(horizon), warnings };
  }
  async function check() {
    const { entries } = await api.get("record");
    const entry = entries.find(({ number, action }) => number > lastEntry && action === "upload");
    return entry ? { date: entry.detail.split(" ").at(-1), warnings: [], entry } : false;
  }
  return { work, check };
}

function receiptView(file, { warnings, entry }, day, role) {
  const lost =
    entry &&
    `The record shows an upload with the token "${entry.token}" at ${moment(entry.time)}. ` +
      "To read any warnings, upload the file again; that does no harm.";
  return [
    notice(
      lost || warnings.length ? "warn" : "good",
      lost ? "The reply was lost, but the case has arrived" : `${file.name} is now the case in use`,
      lost,
      `It is the case for ${dateName(day.date)}.`,
      adviceAfterChange(day, role),
    ),
    warnings.length > 0 &&
      card({ title: count(warnings.length, "warning") }, faultTable(warnings, "Warning")),
  ];
}

export async function caseScreen(operator, api, root) {
  const [current, onTop, outcome] = [el("div.stack"), el("div.stack"), el("div.stack")];
  const [downloadErrors, uploadErrors] = [errorSlot(), errorSlot()];
  const continues = el("input", { type: "checkbox" });

  async function showCurrent() {
    try {
      const ownCase = await api.get("case");
      const files = [["Case as JSON", "case", `${operator.role}-case.json`]];
      const download = el("div.tools", {}, downloadButtons(api, downloadErrors, files));
      show(onTop, await amendmentsOnTop(operator, api, ownCase));
      show(current, summary(operator, ownCase), download, downloadErrors);
    } catch (error) {
      if (error.kind !== "no-case") throw error;
      show(current, empty("No case yet", "No run can start until you upload one."));
    }
  }

  async function upload(file) {
    const refusal = (why) =>
      notice("bad", `${file.name} was not accepted`, `${why} The case in use is unchanged.`);
    show(uploadErrors);
    if (file.size > MAX_CASE_MIB * 2 ** 20)
      return show(outcome, refusal(`It is over the limit of ${MAX_CASE_MIB} MiB.`));
    show(outcome, loading(`Checking ${file.name}…`));
    const { work, check } = uploading(api, file, continues.checked);
    let view;
    const withFaults = (error) => {
      if (!error.faults?.length) throw error;
      const faults = card({ title: count(error.faults.length, "fault") }, faultTable(error.faults));
      view = [refusal("Correct it and upload it again."), faults];
    };
    const after = async (receipt) => {
      if (!receipt) return;
      const [day] = await Promise.all([dayOn(api, receipt.date), showCurrent()]);
      view = receiptView(file, receipt, day, operator.role);
    };
    await uploadErrors.attempt(`${file.name} was not uploaded`, () => work().catch(withFaults), {
      check,
      after,
    });
    show(outcome, view);
  }

  await showCurrent();
  const hint = el(
    "p.note",
    {},
    "If the case reads its series from other files, upload it with ",
    el("code", {}, "gridgas upload"),
    ".",
  );
  const start = el(
    "span",
    {},
    "Start in the state in which the binding plan before it ends",
    el(
      "small.note",
      {},
      "The day takes that state each time a run opens, so it follows a revision of the day before. " +
        "Tick this for every upload of such a day.",
    ),
  );
  const note =
    "The case stays with this service; the coordinator never sees it. The day's amendments are kept.";
  const inUse = "The last upload, without amendments. A run uses it unless the run names another day.";
  const cards = [
    card(
      { title: "Upload a day's case", note, width: "half" },
      el("label.check", {}, continues, start),
      dropZone(operator.role, upload),
      hint,
    ),
    card({ title: "Case in use", note: inUse, width: "half" }, current),
  ];
  const content = [uploadErrors, outcome, onTop, el("div.cards", {}, cards)];
  show(root, el("h1", {}, "Case"), spokenHeading("Upload"), content);
}
