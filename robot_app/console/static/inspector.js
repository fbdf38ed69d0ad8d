// The card that tells of one node: its ports, and its keys with their values at the tick shown.

import { $, element, setText, syncChildren } from "./dom.js";

export function drawInspector(node, blackboard = {}, hasBreakpoint) {
  $("inspector").hidden = !node;
  if (!node) return;
  const keys = (verb, names) => names.map((key) => [`${verb} ${key}`, blackboard[key] ?? "not set"]);
  const rows = [
    ["kind", node.kind],
    ["status", node.status],
    ...(node.reason ? [[node.status === "idle" ? "last reason" : "reason", node.reason]] : []),
    ...Object.entries(node.ports).map(([name, value]) => [`port ${name}`, value]),
    ...keys("reads", node.reads),
    ...keys("writes", node.writes),
  ];
  setText($("inspector").querySelector("h3"), node.name);
  const create = () => element("div", {}, element("dt"), element("dd"));
  syncChildren(
    $("inspector").querySelector("dl"),
    rows,
    ([term]) => term,
    create,
    (row, texts) => {
      texts.forEach((text, index) => setText(row.children[index], text));
    },
  );
  $("breakpoint").ariaPressed = hasBreakpoint;
}
