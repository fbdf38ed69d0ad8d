// Panning and zooming by mouse, wheel or fingers. A point (u, v) is shown at (x + scale u, y + scale v).

import { clamp } from "./canvas.js";

const DRAG_PX = 5;

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  isLocked = false; // while a drag means something else
  #pointers = new Map();
  #hasDragged = false;

  /** `onMove` is called when the user has moved the view. */
  constructor(surface, [leastScale, mostScale], onMove) {
    Object.assign(this, { surface, leastScale, mostScale, onMove });
    surface.addEventListener("pointerdown", (event) => {
      this.#hasDragged = false;
      if (!this.isLocked && event.button === 0) this.#pointers.set(event.pointerId, this.pointOf(event));
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    surface.addEventListener(
      "click",
      (event) => this.#hasDragged && event.detail && event.stopImmediatePropagation(),
      true,
    );
    surface.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) * 0.002), this.pointOf(event));
    });
  }

  get size() {
    return [this.surface.clientWidth, this.surface.clientHeight];
  }

  pointOf(event) {
    const { left, top } = this.surface.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  zoom(factor, [x, y] = this.size.map((side) => side / 2)) {
    const change = clamp(this.scale * factor, this.leastScale, this.mostScale) / this.scale;
    Object.assign(this, { x: x + (this.x - x) * change, y: y + (this.y - y) * change, scale: this.scale * change });
    this.onMove();
  }

  /** The scale at which a box just fits, with a margin in pixels. */
  scaleToFit({ left, top, right, bottom }, margin) {
    const [width, height] = this.size;
    return Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top));
  }

  /** Shows as much of a box as fits at this scale, as near to the focus as its edges allow. */
  frame({ left, top, right, bottom }, scale, margin, focus = [0, 0]) {
    this.scale = clamp(scale, this.leastScale, this.mostScale);
    const offset = (from, to, at, side) => {
      const reach = (side / 2 - margin) / this.scale;
      const middle = to - from <= 2 * reach ? (from + to) / 2 : clamp(at, from + reach, to - reach);
      return side / 2 - middle * this.scale;
    };
    this.x = offset(left, right, focus[0], this.size[0]);
    this.y = offset(top, bottom, focus[1], this.size[1]);
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.pointOf(event);
    const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    if (!this.#hasDragged && distance(now, before) < DRAG_PX) return;
    this.#hasDragged = true;
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) return this.zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
    this.x += now[0] - before[0];
    this.y += now[1] - before[1];
    this.onMove();
  }
}
