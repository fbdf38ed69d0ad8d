// A camera's picture with its detections. Without a picture they are drawn by bearing and distance.

import { LABEL_HEIGHT, blankContext, clamp, colour, decodePicture, drawLabel, font, labelWidth } from "./canvas.js";
import { $, fixed, syncChoices } from "./dom.js";

const INKS = { face: "partner", skin: "running", motion: "success" };
const FARTHEST = 5; // m

export class CameraView {
  #name = null;
  #source = null; // the base64 of the picture that was decoded last
  #shown = null; // that picture, with the detections that belong to it

  constructor({ redraw }) {
    this.redraw = redraw;
  }

  draw(cameras = []) {
    const camera = cameras.find(({ name }) => name === this.#name) ?? cameras.at(-1);
    $("camera-panel").hidden = !camera;
    if (!camera) return;
    syncChoices($("cameras"), cameras.length > 1 ? cameras.map(({ name }) => name) : [], camera.name, (name) => {
      this.#name = name;
      this.redraw();
    });
    if (camera.picture && camera.picture !== this.#source) this.#load(camera);
    const context = blankContext($("camera"));
    const size = [$("camera").clientWidth, $("camera").clientHeight];
    if (!camera.picture) drawFromAbove(context, size, camera.detections);
    else if (this.#shown) drawPicture(context, size, this.#shown);
  }

  async #load({ picture, detections }) {
    this.#source = picture;
    const bitmap = await decodePicture(picture);
    if (this.#source !== picture) return bitmap.close();
    this.#shown?.bitmap.close();
    this.#shown = { bitmap, detections };
    this.redraw();
  }
}

function drawPicture(context, [room, headroom], { bitmap, detections }) {
  const scale = Math.min(room / bitmap.width, headroom / bitmap.height);
  const [width, height] = [bitmap.width * scale, bitmap.height * scale];
  context.translate((room - width) / 2, (headroom - height) / 2);
  context.drawImage(bitmap, 0, 0, width, height);
  const strongest = new Map(
    detections.toSorted((one, other) => one.weight - other.weight).map((one) => [one.cue, one.box]),
  );
  for (const { cue, weight, box } of detections.filter(({ box }) => box)) {
    const [left, top, right, bottom] = box.map((share, index) => share * (index % 2 ? height : width));
    const [ink, text] = [colour(INKS[cue] ?? "text"), `${cue} ${fixed(weight, 1)}`];
    // Skin and motion give only a bearing, so each is a bar in a row of its own.
    const row = height - (cue === "skin" ? 4 : 30);
    Object.assign(context, { strokeStyle: ink, lineWidth: 2 });
    context.strokeRect(left, cue === "face" ? top : row, right - left, cue === "face" ? bottom - top : 1);
    if (cue !== "face" && box !== strongest.get(cue)) continue;
    const x = clamp((left + right - labelWidth(context, text)) / 2, 0, width - labelWidth(context, text));
    drawLabel(context, text, x, Math.max((cue === "face" ? top : row) - LABEL_HEIGHT - 3, 0), ink);
  }
}

function drawFromAbove(context, [width, height], detections) {
  const scale = Math.min(width, height - 20) / 2 / FARTHEST;
  Object.assign(context, { font: font(11), textAlign: "center", fillStyle: colour("muted") });
  context.fillText("No picture: detections from above", width / 2, height - 10);
  context.translate(width / 2, (height - 16) / 2);
  Object.assign(context, { strokeStyle: colour("line"), lineWidth: 1 });
  for (let metres = 1; metres <= FARTHEST; metres += 2) {
    context.beginPath();
    context.arc(0, 0, metres * scale, 0, 2 * Math.PI);
    context.stroke();
  }
  for (const { cue, bearing, distance } of detections) {
    const [x, y] = [Math.sin(bearing), Math.cos(bearing)].map((part) => -part * Math.min(distance, FARTHEST) * scale);
    context.fillStyle = colour(INKS[cue] ?? "text");
    context.fillRect(x - 3, y - 3, 6, 6);
    drawLabel(context, cue, x + 6, y - LABEL_HEIGHT / 2, context.fillStyle);
  }
}
