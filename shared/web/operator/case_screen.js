// The Case screen: a summary of the case that the next run will use, and a form to upload another.

import { Clock } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { count, fixed, listed, number } from "../core/format.js";
import { card, empty, loading, notice, spokenHeading } from "../core/parts.js";
import { table } from "../core/table.js";
import { downloadButtons, errorNotice, errorSlot, isAbort } from "../page/feedback.js";
import { deviceLists } from "./devices.js";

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

export async function caseScreen(operator, api, root) {
  const [current, outcome, errors] = [el("div.stack"), el("div.stack"), errorSlot()];
  const continues = el("input", { type: "checkbox" });

  async function showCurrent() {
    try {
      const ownCase = await api.get("case");
      const download = downloadButtons(api, errors, [["Case as JSON", "case", `${operator.role}-case.json`]]);
      show(current, summary(operator, ownCase), el("div.tools", {}, download), errors);
    } catch (error) {
      if (error.kind !== "no-case") throw error;
      show(current, empty("No case yet", "No run can start until you upload one."));
    }
  }

  async function upload(file) {
    const refusal = (why) =>
      notice("bad", `${file.name} was not accepted`, `${why} The case in use is unchanged.`);
    if (file.size > MAX_CASE_MIB * 2 ** 20)
      return show(outcome, refusal(`It is over the limit of ${MAX_CASE_MIB} MiB.`));
    show(outcome, loading(`Checking ${file.name}…`));
    try {
      const receipt = await api.send("PUT", `case?continues=${continues.checked}`, await file.arrayBuffer());
      const text = `The next run plans ${new Clock(receipt.horizon).day}. Runs already started keep their case.`;
      await showCurrent();
      const { warnings } = receipt;
      const doubts = warnings.length
        ? [card({ title: count(warnings.length, "warning") }, faultTable(warnings, "Warning"))]
        : [];
      show(
        outcome,
        notice(doubts.length ? "warn" : "good", `${file.name} is now the case in use`, text),
        doubts,
      );
    } catch (error) {
      if (isAbort(error)) return;
      if (!error.faults?.length)
        return show(outcome, errorNotice(`${file.name} could not be uploaded`, error));
      const title = count(error.faults.length, "fault");
      show(outcome, refusal("Correct it and upload it again."), card({ title }, faultTable(error.faults)));
    }
  }

  await showCurrent();
  const hint = el(
    "p.note",
    {},
    "If the case reads its series from other files, upload it with ",
    el("code", {}, "gridgas upload"),
    ".",
  );
  const note = "The case stays with this service; the coordinator never sees it.";
  const cards = [
    card(
      { title: "Upload tomorrow's case", note, width: "half" },
      el("label.check", {}, continues, "Start in the state in which the binding plan before it ends"),
      dropZone(operator.role, upload),
      hint,
    ),
    card(
      { title: "Case in use", note: "A run uses this case unless it names another day.", width: "half" },
      current,
    ),
  ];
  show(root, el("h1", {}, "Case"), spokenHeading("Upload"), outcome, el("div.cards", {}, cards));
}
