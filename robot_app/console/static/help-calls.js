// The calls for help that nobody has acknowledged. Like the bar's buttons, they are the present ones, whatever tick is shown.

import { $, element, setIcon, setText, syncChildren } from "./dom.js";
import { post } from "./link.js";

const TITLE = document.title;

export function drawHelpCalls(newest, scene) {
  const calls = scene.can_order || scene.source === "fleet" ? openCalls(newest) : [];
  $("help-calls").hidden = !calls.length;
  const title = calls.length ? `(${calls.length}) Help needed · ${TITLE}` : TITLE; // for a tab in the background
  if (document.title !== title) document.title = title;
  const update = (row, { text }) => setText(row.querySelector("span"), text);
  syncChildren($("help-calls"), calls, ({ key }) => key, createRow, update);
}

/** A fleet shows each robot's oldest call, which is acknowledged in that robot's console. */
function openCalls({ robots, help_calls = [] }) {
  if (robots)
    return robots.filter(({ call }) => call).map(({ name, call }) => ({ key: name, text: `${name}: ${call}` }));
  return help_calls
    .filter((call) => !call.is_acknowledged)
    .map(({ number, text, place }) => {
      const where = place && !text.includes(`near ${place}`) ? ` (near ${place})` : "";
      return { key: number, number, text: text + where };
    });
}

function createRow({ number }) {
  const row = element("div", {}, element("span"));
  setIcon(row, "bell");
  const onclick = () => post("help/acknowledge", { number });
  if (number) row.append(element("button", { className: "primary", textContent: "On my way", onclick }));
  return row;
}
