// The id under which the page saves an amendment. It depends only on the amendment and on what is saved, so
// neither a second click nor a retry after a lost reply can add a second entry.

import { readingsIn } from "./amendment_words.js";

const LONGEST_NAME = 60;

const subjectOf = ({ device, profile, measured }) => device ?? profile ?? Date.parse(measured.time);
const readingsOf = ({ measured }) => readingsIn(measured).map((reading) => JSON.stringify(reading));
const placesOf = ({ measured }) => readingsIn(measured).map(([path]) => JSON.stringify(path));
const sameTime = (one, other) => (one && Date.parse(one)) === (other && Date.parse(other));

/**
 * Returns whether `draft` repeats or corrects a saved amendment of the same subject. It does so if it has the
 * same period, gives an outage another end, or states all of a measurement's readings again.
 */
function restates(draft, saved) {
  if (draft.measured) return placesOf(saved).every((place) => placesOf(draft).includes(place));
  const isSameOutage = draft.kind === "outage" && draft.available === saved.available;
  return sameTime(draft.starts, saved.starts) && (isSameOutage || sameTime(draft.ends, saved.ends));
}

function newId(draft, date, saved) {
  const name = [...(draft.device ?? draft.profile ?? "").replace(/[^\p{L}\p{N}]+/gu, "-")];
  const parts = [draft.kind, name.slice(0, LONGEST_NAME).join(""), date, "step", draft.step];
  const stem = parts.filter(Boolean).join("-");
  let id = stem;
  for (let n = 2; saved.some((one) => one.id === id); n++) id = `${stem}-${n}`;
  return id;
}

/**
 * Returns `{id, outdated}`: the id for `draft`, and the saved amendments to withdraw once it is saved.
 * `draft` is an amendment with its first `step`, and with `starts` and `ends` if it has a period.
 *
 * The service ignores a repeat under the same id. So if "120 % all day" is saved again after "90 % at noon",
 * it needs a new id to become the later one, which counts.
 */
export function placeFor(draft, date, saved) {
  const related = saved.filter(
    (one) => one.date === date && one.kind === draft.kind && subjectOf(one) === subjectOf(draft),
  );
  const [restated, last] = [related.filter((one) => restates(draft, one)), related.at(-1)];
  const id = restated.includes(last) && !last.withdrawn_from ? last.id : newId(draft, date, saved);
  return { id, outdated: restated.filter((one) => one.id !== id) };
}

/** Returns whether a saved amendment says exactly what `draft` says. */
export function saysTheSame(draft, saved) {
  if (draft.kind !== saved.kind || subjectOf(draft) !== subjectOf(saved)) return false;
  if (draft.measured) return String(readingsOf(draft).sort()) === String(readingsOf(saved).sort());
  const keys = ["available", "scale", "from_step", "to_step"];
  return keys.every((key) => (draft[key] ?? null) === (saved[key] ?? null));
}
