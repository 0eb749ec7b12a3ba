// The card with the drawn network, its time slider and its key.

import { el, show } from "../core/dom.js";
import { count, listed } from "../core/format.js";
import { card } from "../core/parts.js";
import { slider } from "../core/slider.js";
import { Drawing } from "./drawing.js";
import { colourKey } from "./field_charts.js";
import { finder } from "./finder.js";

const NO_MARKS = { nodes: [], links: [], sentences: [] };

/**
 * Returns a network for `Drawing`, with node names replaced by indices. `nodes` are those that the case
 * lists, `links` are `{from, to, open}`, and `equipment` is `{at, text, colour}`, the most important first.
 * `parts` are what Find knows besides: `{name, label, at}`, where `at` lists the names of the part's nodes.
 */
export function networkOf({ nodes, links, sources, equipment, parts = [] }) {
  const names = [
    ...new Set([...nodes.map((n) => n.name), ...sources, ...links.flatMap((l) => [l.from, l.to])]),
  ];
  const places = new Map(names.map((name, place) => [name, place]));
  const positions = names.map((_, n) =>
    nodes[n]?.x != null && nodes[n].y != null ? [nodes[n].x, nodes[n].y] : null,
  );
  const labelOf = (name) => nodes[places.get(name)]?.label;
  return {
    names,
    places,
    positions,
    parts,
    labelOf,
    /** Returns a node's name with its label, such as "4 (Mill Road)". */
    titleOf: (name) => (labelOf(name) ? `${name} (${labelOf(name)})` : name),
    links: links.map(({ from, to, open }) => ({ from: places.get(from), to: places.get(to), open })),
    sources: sources.map((name) => places.get(name)),
    equipment: equipment.map((one) => ({ ...one, node: places.get(one.at) })),
  };
}

/**
 * Returns the card, with the method `update(field, picked)`. `marksAt(step)` returns the nodes and links to
 * mark for an active limit, and the sentences that explain them.
 */
export function networkMap({ title, network, clock, field, step, onPick, marksAt = () => NO_MARKS }) {
  let picked;
  const { names, places, titleOf } = network;
  const valueText = (name) =>
    field.values.has(name) ? field.text(field.values.get(name)[step]) : "disconnected";
  const describe = (node) => {
    const here = network.equipment.filter((one) => one.node === node).map((one) => one.text);
    return [`${field.node} ${titleOf(names[node])}: ${valueText(names[node])}`, listed(here)]
      .join("\n")
      .trim();
  };
  const size = count(names.length, field.node.toLowerCase(), field.nodes);
  const label =
    `${title}: ${size}, coloured by ${field.quantity.toLowerCase()}. ` +
    "The plus and minus keys zoom, and the arrow keys move.";
  const drawing = new Drawing(network, label, { describe, onPick: (node) => onPick(names[node]) });
  drawing.element.classList.toggle("large", !drawing.layout.diagram || names.length > 60);
  const [readout, reasons] = [el("p.readout"), el("div.reasons")];

  function paint() {
    const marks = marksAt(step);
    const shares = names.map((name) => (field.values.has(name) ? field.share(name, step) : undefined));
    drawing.update({ shares, marks, picked: places.get(picked) });
    const tightest = field.tightestAt(step);
    const part = (words, name) =>
      el("span", {}, `${words} ${field.node.toLowerCase()} ${titleOf(name)}, `, el("b", {}, valueText(name)));
    show(readout, part("Chosen:", picked), part("Nearest a limit:", tightest));
    show(
      reasons,
      marks.sentences.map((text) => el("p", {}, text)),
    );
  }

  const onChange = (next) => {
    step = next;
    paint();
  };
  const time = slider({
    label: "Time",
    last: clock.steps - 1,
    value: step,
    describe: (n) => clock.span(n),
    onChange,
  });
  const zoom = (text, name, factor) => {
    const onclick = () => drawing.viewport.zoomBy(factor);
    return el("button.small", { type: "button", "aria-label": name, onclick }, text);
  };
  const find = finder(network, field.node.toLowerCase(), (found) => {
    drawing.showFound(found && { text: found.text, nodes: found.at.map((name) => places.get(name)) });
    if (found) onPick(found.at[0]);
  });
  const tools = [find.controls, zoom("+", "Zoom in", 2), zoom("−", "Zoom out", 0.5), zoom("Fit", null, 0)];
  const open = network.links.some((link) => link.open) ? " Dashed links are switched off or shut." : "";
  const note = `${size}, coloured by ${field.quantity.toLowerCase()}.${open}`;
  const foot = el("div.heading", {}, readout, colourKey(field));
  const update = (nextField, nextPicked) => {
    [field, picked] = [nextField, nextPicked];
    paint();
  };
  return Object.assign(card({ title, note, tools }, find.status, drawing.element, time, foot, reasons), {
    update,
  });
}
