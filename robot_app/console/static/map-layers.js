// What is drawn on the map. `at(x, y)` turns metres into pixels, and `scale` is pixels a metre.

import { LABEL_HEIGHT, colour, drawLabel, font, labelWidth } from "./canvas.js";
import { fixed } from "./dom.js";

const PERSON_RADIUS = 0.2; // m
const BLOCKER_RADIUS = 0.35; // m
const SURE_PERSON = 0.5; // w from which somebody gets a label
const HIDDEN_AFTER = 1; // s

/** The four corners of a map's picture, in metres. */
export function floorCorners({ origin, resolution, picture: { width, height } }) {
  const [cos, sin] = [Math.cos(origin.theta) * resolution, Math.sin(origin.theta) * resolution];
  const corner = (u, v) => ({ x: origin.x + u * cos - v * sin, y: origin.y + u * sin + v * cos });
  return [corner(0, 0), corner(width, 0), corner(0, height), corner(width, height)];
}

export class Painter {
  #placeNames = []; // where those drawn so far stand
  #labels = []; // the boxes that are taken

  constructor(context, view) {
    Object.assign(this, { context, scale: view.scale, size: view.size });
    this.at = (x, y) => [view.x + x * view.scale, view.y - y * view.scale];
  }

  floor(picture, { origin, resolution }) {
    const { context } = this;
    context.save();
    context.translate(...this.at(origin.x, origin.y));
    context.rotate(-origin.theta);
    context.scale(this.scale * resolution, -this.scale * resolution);
    context.imageSmoothingEnabled = this.scale * resolution < 1;
    context.drawImage(picture, 0, 0);
    context.restore();
  }

  /** Lines a metre apart, or ten when those would crowd. Returns that distance. */
  grid() {
    const [[x, y], [width, height]] = [this.at(0, 0), this.size];
    const step = this.scale * (this.scale < 12 ? 10 : 1);
    this.context.beginPath();
    for (let u = x % step; u < width; u += step) this.context.rect(Math.round(u), 0, 1, height);
    for (let v = y % step; v < height; v += step) this.context.rect(0, Math.round(v), width, 1);
    this.#fill(colour("text", 0.035));
    return Math.round(step / this.scale);
  }

  place({ name, x, y }) {
    const [u, v] = this.at(x, y);
    this.#circle([u, v], 3);
    this.#stroke(colour("muted"), 1.3);
    Object.assign(this.context, { font: font(11), textAlign: "center", fillStyle: colour("muted") });
    const text = name.slice(0, 40);
    const { width } = this.context.measureText(text);
    const covers = (other) => Math.abs(other.v - v) < 12 && Math.abs(other.u - u) < (other.width + width) / 2 + 4;
    if (this.scale <= 8 || this.#placeNames.some(covers)) return; // it shows once the user zooms in
    this.#placeNames.push({ u, v, width });
    this.context.fillText(text, u, v + 13);
  }

  zone({ name, corners, max_speed }) {
    const ink = max_speed ? "zone" : "failure";
    this.#line(corners);
    this.context.closePath();
    this.context.fillStyle = colour(ink, 0.12);
    this.context.fill("evenodd");
    this.#stroke(colour(ink, 0.8), 1.3);
    const [x, y] = [0, 1].map((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length);
    Object.assign(this.context, { font: font(11), textAlign: "center", fillStyle: colour(ink) });
    const low = (y + Math.min(...corners.map((corner) => corner[1]))) / 2; // a place often stands in the middle
    if (this.scale > 8) this.context.fillText(name.slice(0, 40), ...this.at(x, low));
  }

  /** Something to drag, `size` pixels in radius. */
  handle(point, size) {
    this.#circle(this.at(...point), size);
    this.#fill(colour("page"));
    this.#stroke(colour("success"), 2);
  }

  disc([x, y, radius], ink) {
    this.#circle(this.at(x, y), radius * this.scale);
    this.#fill(ink);
  }

  scan(centimetres) {
    this.context.fillStyle = colour("scan");
    for (let index = 0; index < centimetres.length; index += 2) {
      const [u, v] = this.at(centimetres[index] / 100, centimetres[index + 1] / 100);
      this.context.fillRect(u - 1, v - 1, 2, 2);
    }
  }

  path(points) {
    if (!points.length) return;
    this.#line(points);
    this.#stroke(colour("path", 0.9), 2.5);
    this.#circle(this.at(...points.at(-1)), 5);
    this.#stroke(colour("path"), 2);
  }

  blocker({ x, y, name }) {
    this.#circle(this.at(x, y), Math.max(BLOCKER_RADIUS * this.scale, 9));
    this.#stroke(colour("failure"), 2.5);
    this.label(x, y, [`blocked by ${name}`], colour("failure"), true);
  }

  guardZone({ arc, reach, reason }) {
    this.#line([...arc, [arc.at(-1)[0] + 0.001, arc.at(-1)[1]]]); // a line of no length would not be drawn
    this.#stroke(reason ? colour("failure", 0.45) : colour("zone", 0.3), 2 * reach * this.scale);
  }

  robot({ x, y, theta }, radius, ink) {
    const { context } = this;
    const size = Math.max(radius * this.scale, 7);
    context.save();
    context.translate(...this.at(x, y));
    context.rotate(-theta);
    this.#circle([0, 0], size);
    this.#fill(ink);
    context.beginPath();
    for (const [u, v] of [
      [0.75, 0],
      [-0.5, 0.55],
      [-0.2, 0],
      [-0.5, -0.55],
    ])
      context.lineTo(u * size, v * size);
    this.#fill(colour("page"));
    context.restore();
    this.#reserve(x, y, size);
  }

  laser({ x, y, theta }, isWorking) {
    const [u, v] = this.at(x, y);
    this.context.beginPath();
    this.context.arc(u, v, 7, -theta - Math.PI / 2, -theta + Math.PI / 2);
    this.context.closePath();
    if (isWorking) this.#fill(colour("scan"));
    else this.#stroke(colour("muted"), 1.5);
  }

  tie(from, to) {
    this.#line([
      [from.x, from.y],
      [to.x, to.y],
    ]);
    this.context.setLineDash([3, 5]);
    this.#stroke(colour("partner"), 1.5);
    this.context.setLineDash([]);
  }

  /** The ellipse holds the person with 95%, and the arrow is the way that they walk in a second. */
  person({ x, y, vx, vy, covariance, weight = 1, is_partner, unseen }) {
    const { context } = this;
    const [ink, centre] = [is_partner ? "partner" : "person", this.at(x, y)];
    const size = Math.max(PERSON_RADIUS * this.scale, 4);
    context.globalAlpha = 0.3 + 0.7 * weight;
    if (covariance) {
      const [xx, xy, yy] = covariance;
      const spread = Math.hypot((xx - yy) / 2, xy);
      const radii = [spread, -spread].map((side) => 2.45 * Math.sqrt(Math.max((xx + yy) / 2 + side, 0)) * this.scale);
      context.beginPath();
      context.ellipse(...centre, ...radii, -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
      if (unseen < HIDDEN_AFTER) this.#fill(colour(ink, 0.14));
      this.#stroke(colour(ink, unseen < HIDDEN_AFTER ? 0.45 : 0.2), 1);
    }
    if (Math.hypot(vx, vy) > 0.2) this.arrow([x, y], [x + vx, y + vy], colour(ink));
    this.#circle(centre, size);
    if (unseen > HIDDEN_AFTER) this.#stroke(colour(ink), 1.5);
    else this.#fill(colour(ink));
    if (is_partner) {
      this.#circle(centre, size + 4);
      this.#stroke(colour(ink), 2);
    }
    context.globalAlpha = 1;
    this.#reserve(x, y, size);
  }

  personLabel({ id, x, y, weight, need, partner, is_partner, note }) {
    if (weight === undefined)
      return note && this.label(x, y, [`${id} ${note}`, `${id}`], colour(is_partner ? "partner" : "person"));
    if (weight < SURE_PERSON && !is_partner) return;
    const name = is_partner ? `partner ${id}` : `${id}`;
    const full = `${name} · w ${fixed(weight, 1)}  I ${fixed(need, 1)}  D ${fixed(partner, 1)}`;
    this.label(x, y, [full, name], colour(is_partner ? "partner" : "person"));
  }

  /** The first of the texts for which there is room beside a point. One that `mustShow` covers others if it has to. */
  label(x, y, texts, ink, mustShow = false) {
    const [u, v] = this.at(x, y);
    const gap = Math.max(0.3 * this.scale, 8) + 4;
    for (const text of texts) {
      const width = labelWidth(this.context, text);
      const corners = [
        [-width / 2, -gap - LABEL_HEIGHT],
        [-width / 2, gap],
        [gap, -8],
        [-gap - width, -8],
      ];
      const boxes = corners.map(([du, dv]) => [u + du, v + dv, width, LABEL_HEIGHT]);
      const box = boxes.find((one) => this.#isFree(one)) ?? (mustShow && boxes[0]);
      if (box) {
        this.#labels.push(box);
        return drawLabel(this.context, text, box[0], box[1], ink);
      }
    }
  }

  arrow([x, y], [toX, toY], ink) {
    const [heading, barb] = [Math.atan2(toY - y, toX - x), 6 / this.scale];
    const [left, right] = [0.5, -0.5].map((turn) => [
      toX - barb * Math.cos(heading + turn),
      toY - barb * Math.sin(heading + turn),
    ]);
    this.#line([[x, y], [toX, toY], left, [toX, toY], right]);
    this.#stroke(ink, 1.6);
  }

  #isFree([u, v, width, height]) {
    const overlaps = ([x, y, w, h]) => u < x + w && x < u + width && v < y + h && y < v + height;
    return u >= 0 && v >= 0 && u + width <= this.size[0] && v + height <= this.size[1] && !this.#labels.some(overlaps);
  }

  #reserve(x, y, radius) {
    const [u, v] = this.at(x, y);
    this.#labels.push([u - radius, v - radius, 2 * radius, 2 * radius]);
  }

  #line(points) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.at(...point));
  }

  #circle([u, v], radius) {
    this.context.beginPath();
    this.context.arc(u, v, radius, 0, 2 * Math.PI);
  }

  #fill(ink) {
    this.context.fillStyle = ink;
    this.context.fill();
  }

  #stroke(ink, width) {
    Object.assign(this.context, { strokeStyle: ink, lineWidth: width });
    this.context.stroke();
  }
}
