// The report's page. The server lays the report out, with all text escaped; this chooses the days and downloads files.

import { $, element, setText } from "./dom.js";
import { get, getFile, withToken } from "./link.js";

const KEEP_FILE_MS = 60_000; // for the browser to save it

let queue = Promise.resolve();

/** The server makes one report at a time, so a page asks for one at a time. */
function inTurn(work) {
  const shown = (text) => {
    setText($("problem"), text);
    $("problem").hidden = !text;
  };
  queue = queue.then(work).then(
    () => shown(""),
    (error) => shown(error.message),
  );
}

const period = () => new URLSearchParams({ days: $("days").value, ...($("day").value && { day: $("day").value }) });

async function show() {
  const { html } = await get(`report/page?${period()}`);
  const main = new DOMParser().parseFromString(html, "text/html").querySelector("main");
  for (const code of main.querySelectorAll(".incident")) {
    const name = code.textContent;
    const onclick = () => inTurn(() => save(`report/incidents/${name}`, name));
    code.replaceWith(element("button", { textContent: "Download", title: `robot-app view ${name}`, onclick }));
  }
  $("day").value ||= main.dataset.day;
  document.querySelector("main").replaceWith(main);
}

async function save(path, name) {
  const href = URL.createObjectURL(await getFile(path));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

function move(direction) {
  if ($("day").value) $("day").stepUp(direction * $("days").value);
  inTurn(show);
}

$("console").href = withToken(".");
$("day").onchange = $("days").onchange = $("refresh").onclick = () => inTurn(show);
$("earlier").onclick = () => move(-1);
$("later").onclick = () => move(1);
$("csv").onclick = () => inTurn(() => save(`report/csv?${period()}`, `journal-${$("day").value}.csv`));
inTurn(show);
