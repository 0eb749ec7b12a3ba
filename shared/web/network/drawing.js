// A network drawn as SVG. All nodes, or all links, of one shade form a single path, so that thousands of them
// can be redrawn within one frame.

import { el, show, svg } from "../core/dom.js";
import { placeLabels } from "./labels.js";
import { layOut } from "./layout.js";
import { Viewport } from "./viewport.js";

const SHADES_A_LEVEL = 8;
const SHADES = 4 * SHADES_A_LEVEL + 1;
const MOST_NAMED = 120;
const MOST_EQUIPMENT_AMONG_MANY = 24;
const MOST_OF_A_KIND = 10; // a kind with more in view, such as rooftop solar, gets no labels
const DENSE_RADIUS_PX = 2.5;
const PICK_PX = 24;

function shadePath(kind, shade) {
  const level = Math.min(3, Math.floor(shade / SHADES_A_LEVEL));
  const percent = 100 * (shade / SHADES_A_LEVEL - level);
  const path = svg("path", { class: kind });
  path.style.stroke = `color-mix(in srgb, var(--level-${level + 2}) ${percent}%, var(--level-${level + 1}))`;
  return path;
}

const at = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export class Drawing {
  #state = { shares: [], marks: { nodes: [], links: [] } };
  #pixels = [];
  #dots = [];
  #lines = [];
  #found;

  /** `network` is `{names, positions, links, sources, equipment}`. A node is an index into `names`. */
  constructor(network, label, { describe, onPick }) {
    Object.assign(this, { network, describe, layout: layOut(network) });
    this.shades = ["link", "node"].map((kind) =>
      Array.from({ length: SHADES }, (_, n) => shadePath(kind, n)),
    );
    const layers = ["open", "binding-links", "binding-cores", "dead", "rims", "binding-nodes", "picked"];
    this.paths = Object.fromEntries(layers.map((name) => [name, svg("path", { class: name })]));
    this.labels = svg("g");
    const [open, bindingLinks, bindingCores, dead, rims, ...rings] = Object.values(this.paths);
    this.svg = svg(
      "svg",
      {},
      open,
      bindingLinks,
      bindingCores,
      dead,
      this.shades[0],
      rims,
      this.shades[1],
      rings,
      this.labels,
    );
    this.tip = el("div.tip", { hidden: true });
    this.element = el("div.drawing", { tabindex: 0, role: "img", "aria-label": label }, this.svg, this.tip);
    this.viewport = new Viewport(this.element, this.layout, () => this.#place());

    let pressedAt = [0, 0];
    this.element.addEventListener("pointerdown", (event) => (pressedAt = this.viewport.pointOf(event)));
    this.element.addEventListener("pointermove", (event) => this.#showTip(this.#nodeAt(event)));
    this.element.addEventListener("pointerleave", () => this.#showTip(-1));
    this.element.addEventListener("click", (event) => {
      const [[x, y], node] = [this.viewport.pointOf(event), this.#nodeAt(event)];
      if (node >= 0 && Math.hypot(x - pressedAt[0], y - pressedAt[1]) < 5) onPick(node);
    });
  }

  /**
   * Repaints with `{shares, marks, picked}`. A node's share places its value on the colour scale, from 0 to
   * 1, and is undefined if the node is disconnected.
   */
  update(state) {
    this.#state = state;
    if (this.#pixels.length) this.#paint();
  }

  /** Zooms to `{nodes, text}` and labels its first node, however crowded the view. Undefined clears it. */
  showFound(found) {
    this.#found = found;
    if (found) this.viewport.zoomTo(found.nodes);
    else this.#place();
  }

  #place() {
    const { links } = this.network;
    const [width, height] = this.viewport.size;
    const pixels = this.viewport.pixels();
    this.#pixels = pixels;
    this.#dots = pixels.map((pixel) => `M${at(pixel)}h0`);
    this.#lines = links.map(({ from, to, open }) => {
      const [a, b] = [pixels[from], pixels[to]].sort((p, q) => p[0] - q[0]);
      return `M${at(a)}${this.layout.diagram && !open ? `V${b[1].toFixed(1)}` : ""}L${at(b)}`;
    });

    const inSight = ([x, y]) => x >= 0 && y >= 0 && x <= width && y <= height;
    const seen = [...pixels.keys()].filter((node) => inSight(pixels[node]));
    const lengths = links.map(({ from, to }) =>
      Math.hypot(pixels[from][0] - pixels[to][0], pixels[from][1] - pixels[to][1]),
    );
    const usualLength = Float64Array.from(lengths).sort()[lengths.length >> 1] ?? Infinity;
    const roomEach = Math.sqrt((width * height) / (seen.length || 1));
    this.radius = Math.max(1.6, Math.min(9, usualLength / 3.4, roomEach / 6));
    this.element.style.setProperty("--node", `${2 * this.radius}px`);

    this.element.classList.toggle("dense", this.radius < DENSE_RADIUS_PX);
    this.#label(seen, inSight);
    this.#paint();
  }

  #label(seen, inSight) {
    const [{ names, links, equipment }, pixels] = [this.network, this.#pixels];
    const forks = new Set();
    for (const { from, to } of this.layout.diagram ? links : []) {
      const [a, b] = [from, to].sort((m, n) => pixels[m][0] - pixels[n][0]);
      if (pixels[b][1] > pixels[a][1]) forks.add(a);
    }
    const few = seen.length <= MOST_NAMED;
    const plants = [
      ...Map.groupBy(
        equipment.filter(({ node }) => inSight(pixels[node])),
        ({ colour }) => colour,
      ).values(),
    ]
      .flatMap((kind) => (kind.length > MOST_OF_A_KIND ? [] : kind))
      .map((one) => ({ ...one, at: pixels[one.node] }));
    const named = few
      ? seen.map((node) => ({ at: pixels[node], text: names[node], below: true, aside: forks.has(node) }))
      : [];
    const usual = [...plants.slice(0, few ? undefined : MOST_EQUIPMENT_AMONG_MANY), ...named];
    const found = this.#found && { text: this.#found.text, at: pixels[this.#found.nodes[0]] };
    const isFound = ({ at, text }) => at === found.at && text === found.text;
    const labels =
      found && inSight(found.at)
        ? [
            { colour: usual.find(isFound)?.colour ?? "var(--ink)", ...found, always: true },
            ...usual.filter((label) => !isFound(label)),
          ]
        : usual;
    show(
      this.labels,
      placeLabels(
        labels,
        named.map((label) => label.at),
        this.radius,
        this.viewport.size,
      ),
    );
  }

  #paint() {
    const { shares, marks, picked } = this.#state;
    const shadeOf = (share) => Math.round(share * (SHADES - 1));
    const [linkShades, nodeShades] = this.shades.map((paths) => paths.map(() => ""));
    const shapes = { open: "", dead: "", rims: this.#dots.join("") };
    this.network.links.forEach(({ from, to, open }, link) => {
      const share = (shares[from] + shares[to]) / 2;
      if (open) shapes.open += this.#lines[link];
      else if (Number.isNaN(share)) shapes.dead += this.#lines[link];
      else linkShades[shadeOf(share)] += this.#lines[link];
    });
    shares.forEach((share, node) => {
      if (share !== undefined) nodeShades[shadeOf(share)] += this.#dots[node];
    });
    shapes["binding-links"] = shapes["binding-cores"] = marks.links.map((link) => this.#lines[link]).join("");
    shapes["binding-nodes"] = marks.nodes.map((node) => this.#diamond(node)).join("");
    shapes.picked = picked === undefined ? "" : this.#ring(picked);

    for (const [name, shape] of Object.entries(shapes)) this.paths[name].setAttribute("d", shape);
    for (const [kind, shades] of [linkShades, nodeShades].entries()) {
      for (const [n, shape] of shades.entries()) this.shades[kind][n].setAttribute("d", shape);
    }
  }

  #ring(node) {
    const [[x, y], r] = [this.#pixels[node], this.radius + 2.5];
    return `M${at([x - r, y])}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  }

  #diamond(node) {
    const [[x, y], r] = [this.#pixels[node], (this.radius + 3) * Math.SQRT2];
    return `M${at([x - r, y])}l${r} ${-r}l${r} ${r}l${-r} ${r}z`;
  }

  #nodeAt(event) {
    const [x, y] = this.viewport.pointOf(event);
    const distances = this.#pixels.map((pixel) => Math.hypot(pixel[0] - x, pixel[1] - y));
    return distances.reduce(
      (best, distance, node) => (distance < (distances[best] ?? PICK_PX) ? node : best),
      -1,
    );
  }

  #showTip(node) {
    this.tip.hidden = node < 0;
    if (node < 0) return;
    this.tip.textContent = this.describe(node);
    const [[x, y], [width]] = [this.#pixels[node], this.viewport.size];
    const [left, above] = [Math.min(x + 14, width - this.tip.offsetWidth), y - this.tip.offsetHeight - 10];
    this.tip.style.translate = `${Math.max(0, left)}px ${above < 0 ? y + 14 : above}px`;
  }
}
