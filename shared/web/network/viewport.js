// Fits a drawing to its frame, and lets the mouse, a finger or the keyboard move and zoom it.

import { extent } from "../core/series.js";

const MARGIN_PX = [46, 44];
const WIDEST_SPACING_PX = [190, 110];
const MOST_ZOOM = 400;
const KEY_MOVES = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const KEY_ZOOMS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6, 0: 0 };

export class Viewport {
  zoom = 1;
  shift = [0, 0]; // the offset of the drawing's centre from the frame's, in pixels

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
    new ResizeObserver(() => frame.clientWidth && this.moveBy([0, 0])).observe(frame);
  }

  get size() {
    return [this.frame.clientWidth, this.frame.clientHeight];
  }

  pointOf(event) {
    const { left, top } = this.frame.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /** Returns each node's position in the frame, in pixels. */
  pixels() {
    const size = this.size;
    const margins = MARGIN_PX.map((margin) => Math.min(margin, size[0] / 14));
    const fits = this.bounds.map(
      ([low, high], axis) => (size[axis] - 2 * margins[axis]) / (high - low || 1e-9),
    );
    const scales = fits.map((fit, axis) =>
      Math.min(fit, this.diagram ? WIDEST_SPACING_PX[axis] : this.stretch * Math.min(...fits)),
    );
    const [toX, toY] = this.bounds.map(([low, high], axis) => {
      return (value) =>
        (value - (low + high) / 2) * scales[axis] * this.zoom + size[axis] / 2 + this.shift[axis];
    });
    return this.points.map(([x, y]) => [toX(x), toY(y)]);
  }

  moveBy(move) {
    this.shift = this.size.map((size, axis) => {
      const most = (size * (this.zoom - 1)) / 2;
      return Math.max(-most, Math.min(most, this.shift[axis] + move[axis]));
    });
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

  centreOn(node) {
    this.moveBy(this.pixels()[node].map((pixel, axis) => this.size[axis] / 2 - pixel));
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
