// A tidy tree from the top down: each subtree moves as near to its left neighbours as their outlines allow.

import { clamp } from "./canvas.js";

const GAP = 8; // px between neighbours
const SNAP = 24; // px within which a parent stands right above a child, so that the line runs straight
const [LEAST_LEVEL_GAP, MOST_LEVEL_GAP] = [15, 42];

/** Takes {width, height, children} and gives each `x` (its middle) and `y` (its top). Returns the bounds. */
export function layOut(root, headroom) {
  const heights = [];
  const outline = pack(root, 0, heights);
  const spare = headroom - heights.reduce((sum, height) => sum + height, 0);
  const levelGap = clamp(Math.floor(spare / heights.length), LEAST_LEVEL_GAP, MOST_LEVEL_GAP);
  const tops = [0];
  heights.forEach((height, level) => tops.push(tops[level] + height + levelGap));
  place(root, 0, 0, tops, levelGap);
  return {
    left: Math.min(...outline.map(([left]) => left)),
    right: Math.max(...outline.map(([, right]) => right)),
    top: 0,
    bottom: tops.at(-1) - levelGap,
  };
}

/** Sets each child's offset from its parent. Returns [left, right] of the subtree at each of its levels. */
function pack(box, level, heights) {
  heights[level] = Math.max(heights[level] ?? 0, box.height);
  const below = [];
  for (const child of box.children) {
    const outline = pack(child, level + 1, heights);
    const overlaps = outline.slice(0, below.length).map(([left], row) => below[row][1] + GAP - left);
    child.offset = below.length ? Math.max(...overlaps) : 0;
    outline.forEach(
      ([left, right], row) => (below[row] = [below[row]?.[0] ?? left + child.offset, right + child.offset]),
    );
  }
  // A parent leans towards its largest branch, which keeps a deep tree narrow.
  const weights = box.children.map((child) => child.weight ** 2);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const mean = box.children.reduce((sum, child, index) => sum + (child.offset * weights[index]) / total, 0);
  const middle = box.children.find((child) => Math.abs(child.offset - mean) < SNAP)?.offset ?? mean;
  box.weight = 1 + box.children.reduce((sum, child) => sum + child.weight, 0);
  for (const child of box.children) child.offset -= middle;
  return [[-box.width / 2, box.width / 2], ...below.map(([left, right]) => [left - middle, right - middle])];
}

function place(box, x, level, tops, levelGap) {
  Object.assign(box, { x, y: tops[level], fork: tops[level + 1] - levelGap / 2 });
  for (const child of box.children) place(child, x + child.offset, level + 1, tops, levelGap);
}

/** The line from a box down to its child, with round corners. */
export function edge(parent, child) {
  const across = child.x - parent.x;
  const radius = Math.min(6, Math.abs(across) / 2);
  const turn = Math.sign(across) * radius;
  return (
    `M${parent.x} ${parent.y + parent.height}V${parent.fork - radius}q0 ${radius} ${turn} ${radius}` +
    `H${child.x - turn}q${turn} 0 ${turn} ${radius}V${child.y}`
  );
}
