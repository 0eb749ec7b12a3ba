// The search box of the drawn network. It knows the nodes, devices, loads and links by name and by label.

import { el, show, uniqueId } from "../core/dom.js";
import { fixed } from "../core/format.js";

const MOST_SUGGESTED = 50;

/** Returns text without case, accents or extra spaces, so that "muhlen  STRASSE" finds "Mühlen Straße". */
function folded(text) {
  const letters = text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  return letters.toUpperCase().toLowerCase().replace(/\s+/g, " ").trim();
}

/** Returns the named items of some of a case's lists, as the `parts` of `networkOf`. */
export function namedParts(...lists) {
  return lists
    .flat()
    .filter((item) => item?.name != null)
    .map(({ name, label, bus, node, from, to }) => ({
      name,
      label,
      at: [bus, node, to, from].filter((place) => place != null),
    }));
}

/**
 * Returns all that can be found, as `{text, title, at, words, spelt}`. `words` are the entry's names, and
 * `spelt` is a node's name as messages write it, such as "bus 4".
 */
function entriesOf({ names, places, parts, equipment, labelOf, titleOf }, noun) {
  const nodes = names.map((name) => ({
    text: labelOf(name) ?? name,
    title: `${noun} ${titleOf(name)}`,
    at: [name],
    words: [labelOf(name), name],
    spelt: folded(`${noun} ${name}`),
  }));
  const drawn = equipment.map(({ text, at }) => ({ name: text, at: [at] }));
  const distinct = Map.groupBy([...parts, ...drawn], ({ name, at }) => JSON.stringify([name, at[0]]));
  const others = [...distinct.values()].map(([{ name, label, at: given }]) => {
    const at = [...new Set(given)].filter((place) => places.has(place));
    const where = at.length ? `at ${noun} ${titleOf(at[0])}` : `which is at no ${noun} of the drawing`;
    return {
      text: label ?? name,
      title: `${name}${label ? ` (${label})` : ""}, ${where}`,
      at,
      words: [label, name],
    };
  });
  return [...nodes, ...others].map((entry) => ({
    ...entry,
    keys: entry.words.map((word) => (word ? folded(word) : "")),
  }));
}

/**
 * Returns `{exact, all}`: the entries that have this name, and those followed by the ones that only contain
 * it. Labels come first, because bus 29 of an imported file may well be labelled "Bus 19" or "19".
 */
function matching(entries, typed) {
  const key = folded(typed);
  const having = (...tests) => (key ? [...new Set(tests.flatMap((test) => entries.filter(test)))] : []);
  const exact = having(
    ({ words }) => words[0] === typed,
    ({ keys }) => keys[0] === key,
    ({ words }) => words[1] === typed,
    ({ keys }) => keys[1] === key,
    ({ spelt }) => spelt === key,
  );
  const partial = having(({ keys }) => keys.some((one) => one.includes(key)));
  return { exact, all: [...new Set([...exact, ...partial])] };
}

/**
 * Returns `{controls, status}`. `noun` is "bus" or "node". `onFound` gets the match as `{text, at}`, or
 * undefined when there is none to show.
 */
export function finder(network, noun, onFound) {
  const [suggestions, status] = [el("datalist", { id: uniqueId() }), el("p.found", { role: "status" })];
  const label = `Find a ${noun} or device`;
  let [entries, matches, current] = [undefined, [], -1];

  function goTo(index) {
    current = index;
    const [match, typed] = [matches[index], input.value.trim()];
    const total = fixed(matches.length);
    const place = matches.length > 1 ? ` Match ${fixed(index + 1)} of ${total}; Enter goes to the next.` : "";
    if (match) show(status, `Found ${match.title}.${place}`);
    else if (matches.length) show(status, `${total} names contain “${typed}”. Enter goes to the first.`);
    else show(status, typed && `No name or label contains “${typed}”.`);
    input.ariaInvalid = String(Boolean(typed) && !matches.length);
    onFound(match?.at.length ? match : undefined);
  }

  function oninput() {
    entries ??= entriesOf(network, noun);
    const { exact, all } = matching(entries, input.value);
    const key = folded(input.value);
    const wordOf = ({ words, keys, text }) => words[keys.findIndex((one) => one.includes(key))] ?? text;
    const values = new Set(all.slice(0, MOST_SUGGESTED).map(wordOf));
    show(
      suggestions,
      [...values].map((value) => el("option", { value })),
    );
    matches = exact.length ? exact : all;
    goTo(exact.length || all.length === 1 ? 0 : -1);
  }

  const onkeydown = ({ key }) => key === "Enter" && matches.length && goTo((current + 1) % matches.length);
  const attributes = { type: "search", list: suggestions.id, placeholder: label, "aria-label": label };
  const input = el("input.small", { ...attributes, oninput, onkeydown });
  return { controls: [input, suggestions], status };
}
