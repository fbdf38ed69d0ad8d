// The tables beside the camera. A row is a key and its cells; a cell is a text, or an object that says more.

import { $, element, fixed, setText, syncChildren } from "./dom.js";

const meter = (value, reasons = {}) => ({
  text: fixed(value, 2),
  kind: "meter",
  share: value,
  title: Object.entries(reasons)
    .map(([name, amount]) => `${name}: ${fixed(amount, 2)}`)
    .join("\n"),
});
// A question mark stands for a track that has shown no life, and so may be furniture.
const weight = ({ weight, reasons, has_shown_life = true }) => {
  const evidence = Object.entries(reasons.tracker ?? {}).map(([name, odds]) => [`tracker's log odds, ${name}`, odds]);
  const cell = meter(weight, { ...reasons.weight, ...Object.fromEntries(evidence) });
  const life = has_shown_life ? "Has shown life" : "No sign of life: it may be furniture";
  return { ...cell, text: has_shown_life ? cell.text : `${cell.text} ?`, title: `${life}\n${cell.title}` };
};
const plain = (text) => ({ text, kind: "plain" });
const speed = ({ vx, vy }) => plain(`${fixed(Math.hypot(vx, vy), 1)} m/s`);
const percent = (share) => (share === null ? "" : `${fixed(100 * share, 0)}%`);

const TABLES = {
  people(state, { follow }) {
    const name = ({ id, is_partner }) => ({
      text: is_partner ? `◉ ${id}` : `${id}`,
      kind: is_partner ? "partner" : "",
    });
    const people = state.people.toSorted((one, other) => other.is_partner - one.is_partner || one.id - other.id);
    if (state.robots) {
      return {
        head: ["id", "speed", ""],
        rows: people.map((one) => [one.id, name(one), speed(one), one.note]),
        empty: "Nobody is in sight.",
      };
    }
    const rows = people.map((person) => [
      person.id,
      name(person),
      plain(`${fixed(Math.hypot(person.x - state.pose.x, person.y - state.pose.y), 1)} m`),
      weight(person),
      ...["need", "partner"].map((number) => meter(person[number], person.reasons[number])),
      ...(follow ? [{ text: "Follow", action: () => follow(person.id) }] : []),
    ]);
    return { head: ["id", "away", "w person", "I need", "D partner", ""], rows, empty: "Nobody is in sight." };
  },
  dialog: ({ conversation }) => ({
    rows: conversation
      .toReversed()
      .map(({ time, speaker, text }, index) => [index, `${fixed(time, 1)} s`, plain(speaker), text]),
    empty: "Nothing has been said.",
  }),
  blackboard: ({ blackboard }) => ({ rows: Object.entries(blackboard).map(([key, value]) => [key, key, value]) }),
  devices: ({ devices, battery, guard, tick_ms }) => ({
    rows: [
      ...devices.map(({ name, is_ok, detail }, index) => [
        index,
        name,
        { text: `${is_ok ? "✓" : "✕"} ${detail}`, kind: is_ok ? "" : "failure" },
      ]),
      ["guard", "guard", guard.reason || "lets the request pass"],
      ...(battery === null ? [] : [["battery", "battery", percent(battery)]]),
      ["tick", "tick", `${fixed(tick_ms, 1)} ms`],
    ],
  }),
  fleet: ({ robots }, { choose, stop }) => ({
    head: ["robot", ...(stop ? [""] : []), "mode", "doing", "customer", "battery", ""],
    rows: robots.map(({ name, is_online, mission, customer, battery }) => [
      name,
      name,
      ...(stop ? [{ text: "Stop", kind: "stop", title: `Emergency stop for ${name}`, action: () => stop(name) }] : []),
      is_online ? plain(mission.mode) : { text: "✕ offline", kind: "failure" },
      [mission.name, mission.leaf].filter(Boolean).join(": "),
      `${customer ?? ""}`,
      percent(battery),
      { text: "Tree", action: () => choose(name) },
    ]),
    empty: "No robot has reported yet.",
  }),
};

export class FactsView {
  #tab = null;

  constructor({ redraw }) {
    for (const button of $("tabs").children) {
      button.onclick = () => {
        this.#tab = button.dataset.tab;
        redraw();
      };
    }
  }

  draw(state, actions) {
    const offered = state.robots ? ["fleet", "people"] : ["people", "dialog", "blackboard", "devices"];
    const tab = offered.includes(this.#tab) ? this.#tab : offered[0];
    for (const button of $("tabs").children) {
      button.hidden = !offered.includes(button.dataset.tab);
      button.ariaSelected = button.dataset.tab === tab;
    }
    $("facts").dataset.tab = tab;
    const { head, rows, empty = "" } = TABLES[tab](state, actions);
    const fill = (part, lines, tag) =>
      syncChildren(
        $("facts").querySelector(part),
        lines,
        ([key]) => `${tab} ${key}`,
        () => element("tr"),
        (row, [, ...cells]) =>
          syncChildren(
            row,
            cells,
            (_, index) => index,
            () => element(tag),
            updateCell,
          ),
      );
    fill("thead", head && rows.length ? [["head", ...head]] : [], "th");
    fill("tbody", rows, "td");
    const note = $("facts").querySelector(".empty");
    setText(note, empty);
    note.hidden = rows.length > 0;
  }
}

function updateCell(cell, content) {
  const { text, kind = "", title = "", share = 0, action } = typeof content === "string" ? { text: content } : content;
  Object.assign(cell, { className: kind, title });
  cell.style.setProperty("--share", `${100 * share}%`);
  if (!action) return setText(cell, text);
  if (!cell.firstElementChild) cell.append(element("button", { textContent: text }));
  cell.firstElementChild.onclick = action;
}
