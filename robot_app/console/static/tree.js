// The behaviour tree as a node graph.

import { clamp, font } from "./canvas.js";
import { $, element, setIcon, setText, svgElement, syncChildren } from "./dom.js";
import { edge, layOut } from "./tree-layout.js";
import { Viewport } from "./viewport.js";

const MARGIN = 16; // px
const READABLE_SCALE = 0.85;
const LARGEST_FIT = 1.15;
const ruler = element("canvas").getContext("2d");

export const walk = (node) => (node ? [node, ...node.children.flatMap(walk)] : []);
export const isSameNode = (one, other) => one?.id === other.id && one.name === other.name;

function label({ kind, name, children }) {
  if (!children.length) return name;
  const sign = /Sequence/.test(kind) ? "→" : /Fallback/.test(kind) ? "?" : /Parallel/.test(kind) ? "⇉" : "◇";
  return `${sign}${kind.startsWith("Reactive") ? "↻" : ""} ${name}`;
}

/** A node's box. Its size never depends on the reason, so that the graph stands still while that changes. */
function measure(node, isOpen) {
  ruler.font = font(12);
  const isLeaf = !node.children.length;
  const least = !isLeaf ? 50 : node.status === "running" ? 176 : 84;
  const width = clamp(Math.ceil(ruler.measureText(label(node)).width) + 32, least, 200);
  const children = !isLeaf && isOpen(node) ? node.children.map((child) => measure(child, isOpen)) : [];
  return { node, width, height: isLeaf ? 34 : 26, children };
}

export class TreeView {
  #folds = new Map(); // by id, what the user has opened or closed
  #shape = "";
  #followsRun = true;
  #foldsIdle = true;
  #opened = new Set(); // the ids on the path that ran last

  constructor({ onSelect, redraw }) {
    Object.assign(this, { onSelect, redraw });
    this.view = new Viewport($("tree"), [0.05, 2.5], () => this.#change({ followsRun: false }));
    $("tree-in").onclick = () => this.view.zoom(1.25);
    $("tree-out").onclick = () => this.view.zoom(0.8);
    $("tree-fit").onclick = () => this.#fit();
    $("tree-wide").onclick = () => {
      $("tree-wide").ariaPressed = document.querySelector("main").classList.toggle("wide-tree");
      this.#change({ followsRun: true });
    };
    $("tree-focus").onclick = () => {
      this.#folds.clear();
      this.#change({ followsRun: $("tree-focus").ariaPressed !== "true", foldsIdle: true });
    };
    $("tree-unfold").onclick = () => {
      this.#folds.clear();
      this.#change({ followsRun: true, foldsIdle: false });
    };
  }

  draw(tree, selected, breakpoints) {
    $("graph").hidden = !tree;
    if (!tree) return;
    const root = this.#arrange(tree);
    const boxes = walk(root);
    syncChildren(
      $("nodes"),
      boxes,
      ({ node }) => node.id,
      (box) => this.#createNode(box.node.id),
      (view, box) => {
        updateNode(view, box);
        view.classList.toggle("selected", isSameNode(selected, box.node));
        view.classList.toggle(
          "breakpoint",
          breakpoints.some((point) => isSameNode(point, box.node)),
        );
      },
    );
    drawEdges(boxes);
    if (this.#followsRun) {
      const tip = boxes.findLast(({ node }) => node.status === "running") ?? root;
      const scale = clamp(this.view.scaleToFit(this.bounds, MARGIN), READABLE_SCALE, LARGEST_FIT);
      this.view.frame(this.bounds, scale, MARGIN, [tip.x, tip.y]);
    }
    $("graph").style.transform = `translate(${this.view.x}px, ${this.view.y}px) scale(${this.view.scale})`;
    $("tree-focus").ariaPressed = this.#followsRun && this.#foldsIdle;
  }

  /** The whole tree if that can be read; otherwise the running path, and what else there is room for. */
  #arrange(tree) {
    const nodes = walk(tree);
    const shape = nodes.map((node) => node.name).join();
    if (shape !== this.#shape) this.#folds.clear();
    const active = nodes.filter((node) => node.status === (tree.status === "idle" ? "" : tree.status));
    if (shape !== this.#shape || this.#followsRun) this.#opened = new Set([0, ...active.map((node) => node.id)]);
    this.#shape = shape;
    const attempt = (isOpen) => {
      const root = measure(tree, (node) => this.#folds.get(node.id) ?? isOpen(node));
      this.bounds = layOut(root, this.view.size[1] - 2 * MARGIN);
      return root;
    };
    if (!this.#foldsIdle) return attempt(() => true);
    for (const isOpen of [() => true, (node) => node.status !== "idle" || this.#opened.has(node.id)]) {
      const root = attempt(isOpen);
      if (this.view.scaleToFit(this.bounds, MARGIN) >= READABLE_SCALE) return root;
    }
    return attempt((node) => this.#opened.has(node.id));
  }

  #createNode(id) {
    const parts = [element("span", { className: "name" }), element("span", { className: "reason" })];
    const box = element("button", { className: "box", onclick: () => this.onSelect(id) }, ...parts);
    const fold = element("button", { className: "fold", ariaLabel: "Fold or unfold" });
    fold.onclick = () => {
      this.#folds.set(id, fold.ariaExpanded !== "true");
      this.redraw();
    };
    return element("div", {}, box, fold);
  }

  #fit() {
    if (this.bounds)
      this.view.frame(this.bounds, Math.min(this.view.scaleToFit(this.bounds, MARGIN), LARGEST_FIT), MARGIN);
    this.#change({ followsRun: false });
  }

  #change({ followsRun, foldsIdle = this.#foldsIdle }) {
    [this.#followsRun, this.#foldsIdle] = [followsRun, foldsIdle];
    this.redraw();
  }
}

function updateNode(view, { node, x, y, width, height, children }) {
  const [box, fold] = view.children;
  const isLeaf = !node.children.length;
  view.className = `node ${node.status}${isLeaf ? " leaf" : ""}`;
  Object.assign(view.style, { left: `${x - width / 2}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  setIcon(box, node.status);
  setText(box.querySelector(".name"), label(node));
  setText(box.querySelector(".reason"), isLeaf && node.status !== "idle" ? node.reason : "");
  box.title = [node.name, node.status, node.status !== "idle" && node.reason].filter(Boolean).join(": ");
  fold.hidden = isLeaf;
  fold.ariaExpanded = children.length > 0;
  setText(fold, children.length ? "–" : `+${walk(node).length - 1}`);
}

/** The running path is drawn last, on top of the lines that it shares. */
function drawEdges(boxes) {
  const links = boxes.flatMap((parent) => parent.children.map((child) => [parent, child]));
  syncChildren(
    $("edges"),
    ["idle", "running"],
    String,
    () => svgElement("path"),
    (path, kind) => {
      const drawn = links.filter(([, child]) => (child.node.status === "running") === (kind === "running"));
      path.setAttribute("class", kind);
      path.setAttribute("d", drawn.map((link) => edge(...link)).join(""));
    },
  );
}
