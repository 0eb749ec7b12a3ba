// Fits a drawing to its frame, and lets the mouse, a finger or the keyboard move and zoom it.

import { extent } from "../core/series.js";

const MARGIN_PX = [46, 44];
const WIDEST_SPACING_PX = [190, 110];
const MOST_ZOOM = 400;
const LEAST_FOUND_ZOOM = 2;
const NODES_AROUND_FOUND = 12;
const KEY_MOVES = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const KEY_ZOOMS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6, 0: 0 };

export class Viewport {
  zoom = 1;
  shift = [0, 0]; // the offset of the drawing's centre from the frame's, in pixels
  #scalesOfShift; // the scales when `shift` was last set

  constructor(frame, { points, stretch, diagram }, onChange) {
    Object.assign(this, { frame, points, stretch, diagram, onChange });
    this.bounds = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    frame.addEventListener("keydown", (event) => this.#onKey(event));
    frame.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    frame.addEventListener("dblclick", (event) => this.zoomBy(2, this.pointOf(event)));
    frame.addEventListener(
      "pointermove",
      (event) => event.buttons && this.moveBy([event.movementX, event.movementY]),
    );
    new ResizeObserver(() => frame.clientWidth && this.#onResize()).observe(frame);
  }

  get size() {
    return [this.frame.clientWidth, this.frame.clientHeight];
  }

  pointOf(event) {
    const { left, top } = this.frame.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /** Returns the pixels per unit of the layout along each axis, at a zoom of 1. */
  #scales() {
    const size = this.size;
    const margins = MARGIN_PX.map((margin) => Math.min(margin, size[0] / 14));
    const fits = this.bounds.map(
      ([low, high], axis) => (size[axis] - 2 * margins[axis]) / (high - low || 1e-9),
    );
    return fits.map((fit, axis) =>
      Math.min(fit, this.diagram ? WIDEST_SPACING_PX[axis] : this.stretch * Math.min(...fits)),
    );
  }

  /** Returns each node's position in the frame, in pixels. */
  pixels() {
    const [size, scales] = [this.size, this.#scales()];
    const [toX, toY] = this.bounds.map(([low, high], axis) => {
      return (value) =>
        (value - (low + high) / 2) * scales[axis] * this.zoom + size[axis] / 2 + this.shift[axis];
    });
    return this.points.map(([x, y]) => [toX(x), toY(y)]);
  }

  moveBy(move) {
    this.shift = this.size.map((size, axis) => {
      // From a zoom of 2, a node at the edge of the network can be brought to the centre.
      const most = size * Math.min(this.zoom - 1, this.zoom / 2);
      return Math.max(-most, Math.min(most, this.shift[axis] + move[axis]));
    });
    this.#scalesOfShift = this.#scales();
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  /** Zooms about a point of the frame. A factor of 0 shows the whole network. */
  zoomBy(factor, about = this.size.map((size) => size / 2)) {
    const zoom = Math.max(1, Math.min(MOST_ZOOM, this.zoom * factor));
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.moveBy(this.size.map((size, axis) => growth * (this.shift[axis] + size / 2 - about[axis])));
  }

  /** Centres the first of `nodes`, and zooms in until the frame holds only them and about a dozen others. */
  zoomTo(nodes) {
    const [pixels, size] = [this.pixels(), this.size];
    const centre = pixels[nodes[0]];
    // A node is just inside the frame when the zoom is 1 / reach.
    const reach = (pixel) =>
      Math.max(...size.map((side, axis) => Math.abs(pixel[axis] - centre[axis]) / (0.4 * side * this.zoom)));
    const nearest = Float64Array.from(pixels, reach)
      .sort()
      .slice(0, NODES_AROUND_FOUND + 1);
    const widest = Math.max(nearest.at(-1), ...nodes.map((node) => reach(pixels[node])));
    this.zoom = Math.max(LEAST_FOUND_ZOOM, Math.min(MOST_ZOOM, 1 / widest));
    this.moveBy(this.pixels()[nodes[0]].map((pixel, axis) => size[axis] / 2 - pixel));
  }

  /** Keeps the same point of the network at the centre, as when a phone is turned. */
  #onResize() {
    const growth = this.#scales().map((scale, axis) => scale / (this.#scalesOfShift?.[axis] || scale || 1));
    this.moveBy(this.shift.map((shift, axis) => shift * (growth[axis] - 1)));
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_ZOOMS) this.zoomBy(KEY_ZOOMS[event.key]);
    else if (event.key in KEY_MOVES && this.zoom > 1) this.moveBy(KEY_MOVES[event.key]);
    else return;
    event.preventDefault();
  }

  // The wheel zooms only with Ctrl, so that it still scrolls the page. A touchpad pinch arrives as that too.
  #onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), this.pointOf(event));
  }
}
