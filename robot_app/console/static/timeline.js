// The timeline and its buttons: which leaf ran when, what was said, and the chosen node's status.

import { blankContext, clamp, colour, font } from "./canvas.js";
import { $, fixed, setIcon, setText } from "./dom.js";

const STATUSES = { r: "running", s: "success", f: "failure" };
const SIGNS = { r: "▸", s: "✓", f: "✕" };
const LEAST_SPAN = 100; // ticks
const INSET = 6; // px
const [MARKS_Y, LEAVES_Y, LEAVES_HEIGHT, NODE_Y, NODE_HEIGHT] = [7, 14, 26, 44, 14]; // px

export class Timeline {
  #span = Infinity; // ticks across, once the user has zoomed
  #from = 0;
  #ticksPerPixel = 1;
  #node = null;

  constructor(player, redraw) {
    this.player = player;
    const keys = {
      back: () => player.step(-1),
      forward: () => player.step(1),
      previous: () => player.jump(-1, this.#node),
      next: () => player.jump(1, this.#node),
      play: () => player.togglePlaying(),
      live: () => player.goLive(),
    };
    for (const [id, action] of Object.entries(keys)) $(id).onclick = action;
    addEventListener("keydown", (event) => {
      if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
      const arrows = event.shiftKey
        ? { ArrowLeft: "previous", ArrowRight: "next" }
        : { ArrowLeft: "back", ArrowRight: "forward" };
      keys[{ ...arrows, k: "play", End: "live" }[event.key]]?.();
    });
    const canvas = $("timeline");
    const scrub = (event) => player.seek(this.#from + (event.offsetX - INSET) * this.#ticksPerPixel);
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      scrub(event);
    };
    canvas.onpointermove = (event) => canvas.hasPointerCapture(event.pointerId) && scrub(event);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const span = this.#ticksPerPixel * (canvas.clientWidth - 2 * INSET) * (event.deltaY > 0 ? 1.25 : 0.8);
      this.#span = span > player.newest.tick - player.newest.run.first ? Infinity : Math.max(span, LEAST_SPAN);
      redraw();
    });
  }

  draw(node) {
    this.#node = node;
    const { player } = this;
    const { newest, shown } = player;
    const context = blankContext($("timeline"));
    const x = this.#scale();
    const changes = player.changesOf(null);
    const bands = (list, y, height, styleOf) =>
      list.forEach((change, index) => {
        const left = x(Math.max(change.tick, newest.run.first, this.#from));
        const right = x(list[index + 1]?.tick ?? newest.tick);
        if (right > left && left < $("timeline").clientWidth)
          drawBand(context, [left, y, right - left, height], ...styleOf(change));
      });

    context.fillStyle = colour("page");
    context.fillRect(INSET, LEAVES_Y, $("timeline").clientWidth - 2 * INSET, LEAVES_HEIGHT);
    const leaves = changes.filter((change, index) => title(change) !== (index && title(changes[index - 1])));
    bands(leaves, LEAVES_Y, LEAVES_HEIGHT, (change) => [title(change), tint(change)]);
    if (node) {
      bands(player.changesOf(node), NODE_Y, NODE_HEIGHT, ({ statuses }) => {
        const letter = statuses[node.id];
        return letter in SIGNS
          ? [`${SIGNS[letter]} ${node.name}`, colour(STATUSES[letter], 0.4)]
          : ["", colour("page")];
      });
    }
    for (const change of changes) {
      context.fillStyle = colour(change.said ? "partner" : "idle");
      if (!node) context.fillRect(x(change.tick), NODE_Y, 1, 6);
      if (change.said) context.fillRect(x(change.tick) - 2.5, MARKS_Y - 2.5, 5, 5);
    }
    context.fillStyle = colour(player.past ? "success" : "text");
    context.fillRect(x(player.tick) - 1, 2, 2, NODE_Y + NODE_HEIGHT);

    const isLive = !player.past && player.scene.source !== "recording";
    const duration = shown.tick_ms === undefined ? "" : ` · took ${fixed(shown.tick_ms, 1)} ms`;
    setText(
      $("clock"),
      `${fixed(shown.time, 1)} s · tick ${shown.tick}${duration}${newest.run.is_held ? " · held" : ""}`,
    );
    setIcon($("play"), player.isPlaying ? "paused" : "running");
    $("play").ariaLabel = player.isPlaying ? "Pause time" : "Play";
    $("live").ariaPressed = isLive;
    setText($("live"), player.scene.source === "recording" ? "End" : "Live");
    Object.assign($("timeline"), {
      ariaValueMin: newest.run.first,
      ariaValueMax: newest.tick,
      ariaValueNow: shown.tick,
    });
  }

  /** From a tick to its pixel. A zoomed timeline moves only as far as it must to show the present tick. */
  #scale() {
    const { newest, tick } = this.player;
    const span = Math.max(Math.min(this.#span, newest.tick - newest.run.first), LEAST_SPAN);
    const from = clamp(this.#from, tick - 0.95 * span, tick - 0.05 * span);
    this.#from = Math.max(Math.min(from, newest.tick - span), newest.run.first);
    this.#ticksPerPixel = span / ($("timeline").clientWidth - 2 * INSET);
    return (at) => INSET + (at - this.#from) / this.#ticksPerPixel;
  }
}

const title = ({ mode, leaf }) => (mode === "running" ? leaf : mode);

/** A leaf keeps its shade from one run of it to the next. */
function tint({ mode, leaf }) {
  if (mode !== "running") return mode === "stopped" ? colour("danger") : colour("line");
  const hash = [...leaf].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 997, 0);
  return `hsl(${185 + (hash % 90)} 42% ${27 + (hash % 4) * 4}%)`;
}

function drawBand(context, [x, y, width, height], text, ink) {
  context.save();
  context.beginPath();
  context.roundRect(x, y, Math.max(width - 1, 1), height, 3);
  context.fillStyle = ink;
  context.fill();
  if (width > 24) {
    context.clip();
    Object.assign(context, { font: font(11), textAlign: "left", fillStyle: colour("text") });
    let length = Math.min(text.length, 60);
    while (length > 1 && context.measureText(text.slice(0, length)).width > width - 18) length -= 1;
    context.fillText(length < text.length ? `${text.slice(0, length)}…` : text, x + 5, y + height / 2 + 0.5);
  }
  context.restore();
}
